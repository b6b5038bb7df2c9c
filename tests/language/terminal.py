"""Types at `elkg shell` in a pseudo-terminal, on a database that holds the sample: terminal.py ELKG DB"""

import os
import pty
import select
import subprocess
import sys

ELKG, DB = sys.argv[1:]
PATIENCE = 60


class Shell:
    def __init__(self):
        self.pid, self.terminal = pty.fork()
        if self.pid == 0:
            os.execve(ELKG, [ELKG, "shell", DB], {"TERM": "xterm", "ELKG_HISTORY": DB + ".history"})
        self.unread = b""
        self.type("", "statements.", "elkg> ")

    def type(self, keys, *answers):
        """Presses the keys, and waits for each answer in turn."""
        os.write(self.terminal, keys.encode())
        for answer in map(str.encode, answers):
            while answer not in self.unread:
                assert select.select([self.terminal], [], [], PATIENCE)[0], (keys, answer, self.unread)
                self.unread += os.read(self.terminal, 1 << 16)
            self.unread = self.unread.split(answer, 1)[1]

    def leave(self, keys):
        self.type(keys)
        assert os.waitpid(self.pid, 0)[1] == 0


shell = Shell()

# A statement of several lines, with a keyword and a predicate completed.
shell.type("SEL\t ?who WHERE {\r", "  ... ")
shell.type("worksA\t(?who, Sorbonne) }\r", "Sorbonne", "\n", "  ... ")
shell.type("\r", "End the statement with `;`", "  ... ")
shell.type(";\r", "Curie", "(2 rows)", "elkg> ")

# While the shell is idle another process can write, and the whole statement comes back from the history.
subprocess.run([ELKG, "insert", DB, "--wait", "1", "worksAt(Perrin, Sorbonne)"], check=True, capture_output=True)
shell.type("\x1b[A\r", "(3 rows)", "elkg> ")

# A DESCRIBE has no closing brace, so it goes on until its `;`.
shell.type("DESCR\t Bern\r", "  ... ")
shell.type(
    "Zurich; ASK { locatedIn(Bern, ?x) MINUS { locatedIn(Zurich, ?x) } };\r", "(Zurich, Switzerland", "NO", "elkg> "
)

# An error keeps the shell, and so does Ctrl-C, however often it cancels a query.
shell.type("ASK { p(a b) };\r", "error: line 1, column 11", "elkg> ")
for _ in range(2):
    endless = "SELECT * { _(?a, _), _(?b, _), _(?c, _), _(?d, _), _(?e, _), _(?f, _) };\r"
    shell.type(endless, "─┼─")
    shell.type("\x03", "Cancelled.", "elkg> ")

# Ctrl-C drops an unfinished statement, and a prefix lasts.
shell.type("DELETE { _(_, _) }\r", "  ... ")
shell.type("\x03", "elkg> ")
shell.type("PREFIX w: <works>;\r", ";", "\n", "elkg> ")
shell.type("ASK { w:At(Perrin, _) }; SELECT * { won(?who, Nobel_Chemistry) };\r", "YES", "(3 rows)", "elkg> ")
shell.leave("quit\r")

# The history outlasts the session.
shell = Shell()
shell.type("\x1b[A\x1b[A\r", "Rutherford", "elkg> ")
shell.leave("\x04")
