"""Three of Debian's dqlite-demo nodes, unchanged, on the loopback address."""
import os
import socket
import subprocess
import threading

from workload import QUERIES, SET_UP, TABLES, ReplicationTest, writes

# Raft keeps 8,192 entries behind a snapshot, and takes one after each 1,024.
ENTRIES_TO_OUTRUN_THE_LOG = 10500


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return f"127.0.0.1:{server.getsockname()[1]}"


def succeeded(shell):
    return shell.returncode == 0 and "Error" not in shell.stdout


class Cluster(ReplicationTest):
    def setUp(self):
        super().setUp()
        self.addresses = [free_address() for _ in range(3)]
        self.nodes = {}
        self.acknowledged = []
        for count, address in enumerate(self.addresses, 1):
            self.start_node(address)
            self.await_true(lambda: len(self.shell(".cluster").stdout.split()) == count,
                            f"{address} has joined")
        self.await_true(lambda: self.shell(".cluster").stdout.count("voter") == 3, "all vote")

    def start_node(self, address, **environment):
        join = [] if address == self.addresses[0] else ["--join", self.addresses[0]]
        self.nodes[address] = self.start(
            "dqlite-demo", "--db", address, "--api", free_address(), "--dir", self.folder, *join,
            log=f"{address}.log", env={**os.environ, **environment})

    def shell(self, *command, **options):
        return subprocess.run(["dqlite", "--servers", ",".join(self.addresses), "shop", *command],
                              capture_output=True, text=True, timeout=300, **options)

    def run_sql(self, *command, **options):
        done = self.shell(*command, **options)
        self.assertTrue(succeeded(done), done)
        return done.stdout.strip()

    def write(self, batches):
        for batch in batches:
            # A line of input is one transaction; an argument would be split.
            if succeeded(self.shell(input=";".join(writes(batch)) + "\n")):
                self.acknowledged.append(batch)

    def answers_of_leader(self):
        kept, mirrored = ([self.run_sql(query.format(table)) for query in QUERIES]
                          for table in TABLES)
        self.assertEqual(kept, mirrored)
        self.assertEqual(self.run_sql("SELECT firecrest_check()"), "ok")
        return kept

    def kill_leader_under_writes(self, batches):
        leader, enough = self.run_sql(".leader"), len(self.acknowledged) + 10
        writer = threading.Thread(target=self.write, args=[batches])
        writer.start()
        self.await_true(lambda: len(self.acknowledged) > enough, "some writes are acknowledged")
        self.nodes[leader].kill()
        self.nodes[leader].wait()
        writer.join()
        self.assertIn(batches[-1], self.acknowledged)
        self.assertNotEqual(self.run_sql(".leader"), leader)
        return leader

    def copy_of(self, address):
        """The node's own pages, and not the leader's."""
        folder = self.folder / f"copy of {address}"
        folder.mkdir(exist_ok=True)
        self.run_sql(f".dump {address} shop", cwd=folder)
        return folder / "shop"

    def has_marker(self, address):
        return any(b"caught_up" in file.read_bytes()
                   for file in self.copy_of(address).parent.iterdir())

    def test_survives_its_leader_and_a_snapshot(self):
        for sql in [*SET_UP, "CREATE TABLE filler AS SELECT 0 AS n"]:
            self.run_sql(sql)
        self.write(range(40))
        self.answers_of_leader()

        killed = self.kill_leader_under_writes(range(40, 120))
        self.answers_of_leader()
        self.run_sql(input="UPDATE filler SET n = n + 1\n" * ENTRIES_TO_OUTRUN_THE_LOG)
        self.start_node(killed, LIBRAFT_TRACE="1")
        log = self.folder / f"{killed}.log"
        self.await_true(lambda: "restored snapshot" in log.read_text(), "it gets a snapshot")
        self.write(range(120, 140))
        served = self.answers_of_leader()

        self.run_sql("CREATE TABLE caught_up(n)")
        for address in self.addresses:
            self.await_true(lambda: self.has_marker(address), f"{address} has caught up")
            answers = self.checked_answers(self.copy_of(address), self.acknowledged)
            self.assertEqual(["\n".join("|".join(map(str, row)) for row in rows)
                              for rows in answers], served)
        print(f"All nodes have the {len(self.acknowledged)} acknowledged transactions, of 140")
