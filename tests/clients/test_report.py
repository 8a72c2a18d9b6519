"""The report, as a user gets it: from the launcher, or from $FIRECREST_REPORT and any client."""
import contextlib
import html
import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
import time

import pytest

import firecrest
from support import HERE, LAUNCHER, make_sales, output_of

TOTALS = "SELECT shop, sum(cents) FROM sale WHERE cents > ? GROUP BY shop"
OPEN = f"import os, sqlite3, sys; TOTALS = {TOTALS!r}; db = sqlite3.connect('shop.db')\n"
HOSTILE = ["</pre></summary><script>document.title = 'taken'</script>",
           "<img src=x onerror=\"document.title='taken'\">&amp;<!--\x1b[2J\n"]


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(script, *options):
    return output_of(*LAUNCHER, *options, sys.executable, "-c", OPEN + script)


def read(path="r.json"):
    with open(path, encoding="utf-8") as file:
        return json.load(file) if path.endswith(".json") else file.read()


def report_of(script, *options):
    run(script, "--report", "r.json", *options)
    return read()


def entry(report, text=TOTALS):
    found, = (statement for statement in report["statements"] if statement["sql"] == text)
    return found


def calls(statement):
    return {runs["by"]: runs["calls"] for runs in statement["runs"]}


def nodes(trees):
    for node in trees:
        yield node
        yield from nodes(node["inputs"])


def advice(report):
    return [step["advice"] for step in report["advice"]]


def follow(report, path="shop.db"):
    with contextlib.closing(firecrest.connect(path)) as db:
        db.executescript(";".join(advice(report)))


def test_advice_leads_to_the_engine_and_its_plan_can_be_saved():
    make_sales("shop.db", mirrored=False)
    script = "for low in range(3): db.execute(TOTALS, [low]).fetchall()"
    before = report_of(script)
    assert calls(entry(before)) == {"sqlite": 3}
    assert '"sale" has no mirror' in entry(before)["runs"][0]["why"]
    assert advice(before) == ["SELECT firecrest_mirror('sale')"]
    follow(before)

    after = report_of(script)
    runs, = entry(after)["runs"]
    assert (runs["by"], runs["calls"], advice(after)) == ("engine", 3, [])
    assert runs["plan"] == "PLAN SORT (SALE NATURAL VIA MIRROR)"
    scan, = (node for node in nodes(runs["tree"]) if node.get("table") == "SALE")
    assert "mirror" in scan["detail"] and scan["cardinality"] > 0
    assert [node["rows"] for node in nodes(runs["tree"]) if "rows" in node][0] == 4

    run(f"db.execute({runs['plan_save'].replace('VIA MIRROR', 'VIA TABLE')!r})")
    forced, = entry(report_of(script))["runs"]
    assert forced["by"] == "sqlite" and "VIA TABLE" in forced["why"]
    assert sorted(os.listdir()) == ["r.json", "shop.db"]


def test_calls_add_up_over_threads_forks_and_children():
    make_sales("shop.db")
    report = report_of("""
import subprocess, threading
def look():
    own = sqlite3.connect("shop.db")
    for n in range(500): own.execute(f"SELECT cents FROM sale WHERE id IN ({n}, {-n})").fetchall()
look()
for _ in range(2):
    if os.fork() == 0: look(); os._exit(0)
threads = [threading.Thread(target=look) for _ in range(4)]
for thread in threads: thread.start()
for thread in threads: thread.join()
os.wait(); os.wait()
subprocess.run(["sqlite3", os.path.abspath("shop.db"), "select CENTS from sale where id in (1)"],
               cwd="..", stdout=subprocess.DEVNULL, check=True)
""")
    assert calls(entry(report, "SELECT cents FROM sale WHERE id IN (?, ?)")) == {"sqlite": 3501}
    assert not any("firecrest" in statement["sql"] for statement in report["statements"])
    totals = [statement["total_ms"] for statement in report["statements"]]
    assert totals == sorted(totals, reverse=True)


def test_a_statement_that_sqlite_prepares_again_counts_once():
    make_sales("shop.db")
    report = report_of("""
for n in range(3):
    db.execute(TOTALS, [n]).fetchall()
    db.execute("EXPLAIN " + TOTALS, [n]).fetchall()
    sqlite3.connect("shop.db").execute(f"CREATE TABLE t{n} (a)")
""")
    assert calls(entry(report)) == {"engine": 3}


@pytest.mark.parametrize("name", ["r.json", "r.html", "r.txt"])
def test_values_are_left_out_unless_asked_for(name):
    make_sales("shop.db")
    script = """
db.execute("SELECT count(*) /* secret */ FROM sale WHERE shop <> ? AND day <> 'secret'",
           ["secret too"]).fetchall()
db.execute("UPDATE sale SET shop = 'secret' WHERE cents = -7654321 OR shop = 'secret'")
db.execute("PRAGMA key = secret")
"""
    run(script, "--report", name)
    assert "UPDATE sale" in str(read(name)) and not re.search("secret|7654321", str(read(name)))
    run(script, "--report", name, "--values")
    assert "secret too" in str(read(name)) and "7654321" in str(read(name))


@pytest.mark.parametrize("write, changes, plan, advised", [
    ("UPDATE sale SET shop = ? WHERE day = ?", 1, "(SALE NATURAL)", "CREATE INDEX"),
    ("DELETE FROM sale AS s NOT INDEXED WHERE s.shop <> ? AND s.day = ?", 1, "(S NATURAL)", None),
    ("UPDATE sale SET shop = ? FROM sale o WHERE o.day = ? AND sale.id = o.id", 1,
     "JOIN (O NATURAL, SALE INDEX ())", "CREATE INDEX"),
    ("WITH w AS (SELECT * FROM sale) INSERT INTO sale (shop) SELECT ? FROM w WHERE day <> ?",
     20000, "(W SALE NATURAL)", "SELECT firecrest_mirror")])
def test_a_write_has_the_plan_of_its_search_and_keeps_its_count(write, changes, plan, advised):
    make_sales("shop.db", mirrored=False)
    report = report_of(f"""
db.executescript("UPDATE sale SET day = id; INSERT INTO sale (shop, day) VALUES ('s', 'rare')")
db.execute({write!r}, ["new", "rare"])
assert db.execute("SELECT changes()").fetchone() == ({changes},)""")
    runs, = entry(report, write)["runs"]
    assert runs["plan"] == "PLAN " + plan
    assert advised is None or advice(report)[0].startswith(advised)
    run(f"db.execute({runs['plan_save']!r})")


def test_a_mirror_that_is_only_written_is_named():
    make_sales("shop.db")
    write = "db.execute(\"INSERT INTO sale (shop) VALUES ('new')\"); db.commit()\n"
    assert advice(report_of(write)) == ["SELECT firecrest_unmirror('sale')"]
    assert advice(report_of(write + "db.execute(TOTALS, [0]).fetchall()")) == []


@pytest.mark.parametrize("launcher, module", [(LAUNCHER, "sqlite3"), ([], "firecrest")],
                         ids=["launcher", "package"])
def test_the_program_keeps_its_tracer_its_errors_and_its_locks(launcher, module, monkeypatch):
    make_sales("shop.db")
    monkeypatch.setenv("FIRECREST_REPORT", "r.json")
    output_of(*launcher, sys.executable, "-c", OPEN + f"""
import {module}
db, seen = {module}.connect("shop.db", isolation_level=None), []
for callback in (seen.append, None):
    db.set_trace_callback(callback)
    db.execute(TOTALS, [5]).fetchall()
assert seen == [TOTALS.replace("?", "5")], seen
try:
    db.execute("INSERT INTO sale (id) SELECT max(id) FROM sale")
    sys.exit("no error")
except sqlite3.IntegrityError as error:
    assert str(error) == "UNIQUE constraint failed: sale.id"
db.execute("BEGIN")
db.execute("SELECT 1").fetchall()
sqlite3.connect("shop.db", timeout=0).executescript("BEGIN EXCLUSIVE; COMMIT")
""")
    assert calls(entry(read())) == {"engine": 2}
    assert len(read()["statements"]) <= 6 and sorted(os.listdir()) == ["r.json", "shop.db"]


@pytest.mark.parametrize("launcher", [LAUNCHER, []], ids=["launcher", "package"])
def test_a_server_has_its_report_before_it_ends(launcher, monkeypatch):
    make_sales("shop.db")
    monkeypatch.setenv("FIRECREST_REPORT", "r.json")
    script = f"import {'sqlite3' if launcher else 'firecrest'} as client\n" + """
client.connect("shop.db").execute(TOTALS, [1]).fetchall(); sys.stdin.read()"""
    with subprocess.Popen([*launcher, sys.executable, "-c", OPEN + script],
                          stdin=subprocess.PIPE) as server:
        deadline = time.monotonic() + 60
        while not (os.path.exists("r.json") and read()["calls"]) and time.monotonic() < deadline:
            time.sleep(0.1)
        assert calls(entry(read())) == {"engine": 1}
        server.terminate()
        assert server.wait() == -signal.SIGTERM
    # What a killed process has left behind does not count in the next run.
    assert report_of("db.execute('SELECT 1')")["calls"] == 1
    assert sorted(os.listdir()) == ["r.json", "shop.db"]


@pytest.mark.parametrize("name, script", [
    ("missing/r.html", ""), (".", ""), ("/dev/full", ""), ("r.html", "os.mkdir('r.html')")])
def test_a_report_that_cannot_be_written_is_one_warning(name, script):
    done = subprocess.run(
        [*LAUNCHER, "--report", name, sys.executable, "-c",
         f"{OPEN}{script}\nsys.exit(db.execute('SELECT 7').fetchone()[0])"],
        capture_output=True, text=True)
    assert done.returncode == 7
    assert re.fullmatch("firecrest: warning: cannot write the report .*\n", done.stderr)


def test_a_stream_gets_the_report_once():
    assert run("db.execute('SELECT 1')", "--report=/dev/stdout").count("Firecrest report") == 1


def hostile_script():
    table, column = ('"' + name.replace('"', '""') + '"' for name in HOSTILE)
    query = f"SELECT {column}, count(*) FROM {table} AS {column} WHERE {column} <> ? GROUP BY 1"
    make_sales("shop.db", mirrored=False)
    with contextlib.closing(sqlite3.connect("shop.db")) as db:
        db.execute(f"CREATE TABLE {table} AS SELECT shop AS {column} FROM sale")
    return f"db.execute({query!r}, [{HOSTILE[0]!r}]).fetchall()"


def in_chromium(page, profile):
    return subprocess.run(
        ["chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
         "--disable-background-networking", "--disable-component-update", "--disable-sync",
         *(["--no-sandbox"] if os.geteuid() == 0 else []), f"--user-data-dir={profile}",
         "--dump-dom", page.as_uri()],
        check=True, capture_output=True, text=True, timeout=120).stdout


def test_hostile_names_stay_text(tmp_path):
    script = hostile_script()
    run(script, "--report", "r.txt", "--values")
    assert HOSTILE[0] in read("r.txt") and "\x1b" not in read("r.txt")
    for runner in ("SQLite", "the engine"):
        run(script, "--report", "r.html", "--values")
        # The page has to be safe without its policy too.
        unguarded = re.sub("<meta http-equiv.*?>", "", read("r.html"), flags=re.S)
        (tmp_path / "unguarded.html").write_text(unguarded, encoding="utf-8")
        shown = in_chromium(tmp_path / "unguarded.html", tmp_path / "profile")
        assert "<title>Firecrest report</title>" in shown and f"Run by {runner}" in shown
        assert shown.count("<script") == 1 and "<img" not in shown and "<!--" not in shown
        assert HOSTILE[0] in html.unescape(shown) and "<button>Copy" in shown
        follow(report_of(script))
    # The policy lets the page's own script run.
    assert 'class="ready"' in in_chromium(tmp_path / "r.html", tmp_path / "profile")


def test_a_django_admin_gets_faster_by_the_advice_alone():
    manage = [sys.executable, str(HERE / "django_admin/manage.py"), "office.db"]
    output_of(*manage, "fill")

    def browse():
        visits = json.loads(output_of(*LAUNCHER, "--report", "r.json", *manage, "browse"))
        return sum(seconds for seconds, _ in visits), [page for _, page in visits], read()

    slow, pages, before = browse()
    assert before["engine_ms"] == 0 and "SELECT firecrest_mirror('office_order')" in advice(before)
    follow(before, "office.db")
    fast, same_pages, after = browse()
    print(f"The pages took {slow:.2f} s, and then {fast:.2f} s")
    assert same_pages == pages and "300000 orders" in pages[0]

    for statement in before["statements"][:5]:
        assert "engine" in calls(entry(after, statement["sql"]))
    for report in (before, after):
        dated = [runs for statement in report["statements"]
                 if "django_date_trunc(" in statement["sql"] for runs in statement["runs"]]
        assert dated and all(runs["tree"] and "OFFICE_ORDER" in runs["plan"] for runs in dated)
