"""Has ./run's install_packages meet held locks, with the real apt-get in a root of its own."""

import fcntl
import hashlib
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

COMMON = Path(__file__).resolve().parents[2] / "tools" / "common.sh"
PACKAGE = "spanwise-lock-test"
LOCKS = ["var/lib/apt/lists/lock", "var/lib/dpkg/lock-frontend", "var/cache/apt/archives/lock"]


class PackageLock(unittest.TestCase):
    def write(self, name, text=""):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        path.chmod(0o755)

    def setUp(self):
        root = self.root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        for folder in ["etc/apt/apt.conf.d", "etc/apt/preferences.d", "var/log/apt"]:
            (root / folder).mkdir(parents=True)
        for name in [*LOCKS, "var/lib/dpkg/status"]:
            self.write(name)
        self.write(
            "apt.conf",
            f'Dir "{root}"; Dir::State::status "{root}/var/lib/dpkg/status";\n'
            f'Dir::Bin::dpkg "{root}/dpkg"; APT::Sandbox::User "root";\n',
        )
        self.write("dpkg", f'#!/bin/sh\necho "$@" >>"{root}/dpkg.log"\n')
        # The real sudo would drop APT_CONFIG, and with it this root.
        self.write("bin/sudo", '#!/bin/sh\nexec "$@"\n')
        self.write("etc/apt/sources.list", f"deb [trusted=yes] file:{root}/mirror ./\n")
        self.write("mirror/a.deb", "x")
        self.write(
            "mirror/Packages",
            f"Package: {PACKAGE}\nVersion: 1\nArchitecture: all\nFilename: ./a.deb\nSize: 1\n"
            f"SHA256: {hashlib.sha256(b'x').hexdigest()}\n",
        )

    def install(self, package):
        self.write("tools/packages/list.txt", package)
        path = f"{self.root}/bin:{os.environ['PATH']}"
        process = subprocess.Popen(
            ["bash", "-euo", "pipefail", "-c", 'source "$0"; install_packages list', COMMON],
            cwd=self.root,
            env={**os.environ, "APT_CONFIG": f"{self.root}/apt.conf", "PATH": path},
            stderr=subprocess.PIPE,
            text=True,
        )
        self.enterContext(process)
        self.addCleanup(process.kill)
        return process

    def test_waits_for_each_lock_and_then_installs(self):
        held = [self.enterContext(open(self.root / name, "w")) for name in LOCKS]
        for lock in held:
            fcntl.lockf(lock, fcntl.LOCK_EX)
        process = self.install(PACKAGE)
        for lock in held:
            said = next((line for line in process.stderr if line.startswith("Waiting")), "")
            self.assertIn(lock.name, said)
            lock.close()
        self.assertEqual(process.wait(), 0, process.stderr.read())
        self.assertRegex((self.root / "dpkg.log").read_text(), r"--unpack .*a\.deb")

    def test_any_other_error_fails_at_once(self):
        process = self.install("spanwise-absent")
        self.assertIn("Unable to locate package spanwise-absent", process.stderr.read())
        self.assertNotEqual(process.wait(), 0)


if __name__ == "__main__":
    unittest.main()
