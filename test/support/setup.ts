import nock from "nock";

// For code that runs inside the test process. Child processes get dead proxies instead: see sandbox.ts.
nock.disableNetConnect();
nock.enableNetConnect(/^(127\.0\.0\.\d+|localhost)(:\d+)?$/);

// The library runs in the test process, where the clone cache could be the developer's own.
process.env.MXDEV_NO_CACHE = "1";
