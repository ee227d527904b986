#!/bin/sh
# ssh runs this as its askpass program while nobody can answer. If the program only failed, ssh would send an empty
# password, and the server would count a failed login. So a request for a password ends that ssh. Any other request,
# such as for a key's passphrase, just fails, and ssh goes on to its next key.
case "$1" in
*[Pp]assword:* | "("*@*") "*)
  echo "Permission denied (the server asks for a password)." >&2
  kill "$PPID"
  ;;
esac
exit 1
