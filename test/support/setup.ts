import nock from "nock";

// For code that runs inside the test process. Child processes get dead proxies instead: see sandbox.ts.
nock.disableNetConnect();
nock.enableNetConnect(/^(127\.0\.0\.\d+|localhost)(:\d+)?$/);
