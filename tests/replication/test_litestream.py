import contextlib
import sqlite3
import subprocess

from workload import SET_UP, ReplicationTest, writes


class Litestream(ReplicationTest):
    def test_a_replica_restores_to_the_same_answers(self):
        path, replica = self.folder / "shop.db", (self.folder / "replica").as_uri()
        db = self.enterContext(contextlib.closing(sqlite3.connect(path, timeout=30)))
        db.executescript(";".join(["PRAGMA journal_mode = WAL", *SET_UP]))
        litestream = self.start("litestream", "replicate", path, replica, log="litestream")

        def files():
            return len(list(self.folder.glob("replica/**/*.ltx")))

        batches = range(120)
        for batch in batches:
            if batch % 30 == 0:
                shipped = files()
            db.executescript(";".join(["BEGIN IMMEDIATE", *writes(batch), "COMMIT"]))
            if batch % 30 == 0:
                self.await_true(lambda: files() > shipped, "Litestream ships the changes")
        litestream.terminate()  # It ships the rest first.
        self.assertEqual(litestream.wait(60), 0)

        restored = self.folder / "restored.db"
        subprocess.run(["litestream", "restore", "-o", restored, replica], check=True, timeout=60)
        self.assertEqual(self.checked_answers(restored, batches),
                         self.checked_answers(path, batches))
