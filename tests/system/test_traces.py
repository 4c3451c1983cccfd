"""Trace files as they reach edgectl: packed, piped, generated, and logged by edged."""

import bz2
import gzip
import hashlib
import io
import json
import lzma
import subprocess
import tarfile
import zipfile

from support import SystemTest, edgectl, edgectl_json, get, post, program, tool

SETUP = ("--nodes", 3, "--capacity", 10, "--policy", "lru", "--prefetch", "none")
WORKLOAD = ("--workload", "zipf", "--keys", 100, "--requests", 15000, "--seed", 7)


def counts(run):
    return [(node["local_hits"], node["peer_hits"]) for node in run["per_node"]]


def simulate(*flags):
    return edgectl_json("sim", *SETUP, *flags)["runs"][0]


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def tarred(name, member):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        entry = tarfile.TarInfo(name)
        entry.size = len(member)
        archive.addfile(entry, io.BytesIO(member))
    return content.getvalue()


def piped(command, content):
    return subprocess.run(command, input=content, capture_output=True, check=True).stdout


class TraceFiles(SystemTest):
    @classmethod
    def setUpClass(cls):
        cls.ratings = edgectl("gen", *WORKLOAD, "--format", "movielens").stdout.encode()
        cls.expected = counts(simulate(*WORKLOAD))

    def packings(self):
        download = {"ml-20m/links.csv": "movieId\n1\n", "ml-20m/ratings.csv": self.ratings}
        return {
            "plain": self.ratings,
            "utf-16": self.ratings.decode().replace("\n", "\r\n").encode("utf-16"),
            "gz": gzip.compress(self.ratings[:999]) + gzip.compress(self.ratings[999:]),
            "xz": lzma.compress(self.ratings, preset=0),
            "bz2": bz2.compress(self.ratings),
            "zst": piped([tool("zstd")], self.ratings),
            "zip": zipped({**download, "ml-20m/tags.csv": self.ratings[::-1]}),
            "tar": tarred("ratings.csv", self.ratings),
        }

    def refusal(self, content):
        path = self.rig.write("bad", content)
        message = edgectl("sim", "--trace", path, status=1).stderr
        self.assertIn(str(path), message)
        return message

    def test_every_packing_from_a_file_and_from_a_pipe(self):
        command = [program("edgectl"), "sim", "--json", "--trace", "-", *map(str, SETUP)]
        for name, content in self.packings().items():
            with self.subTest(name):
                from_file = simulate("--trace", self.rig.write("trace", content))
                for run in (from_file, json.loads(piped(command, content))["runs"][0]):
                    self.assertEqual(counts(run), self.expected)
                    self.assertEqual(run["trace"]["sha256"], hashlib.sha256(content).hexdigest())

    def test_a_cut_download_is_refused(self):
        for name in ("gz", "xz", "bz2", "zst", "zip", "tar"):
            with self.subTest(name):
                content = self.packings()[name]
                self.assertIn("cut short", self.refusal(content[: len(content) * 2 // 5]))

    def test_a_changed_byte_in_a_gzip_file_is_refused(self):
        stored = gzip.compress(b"11\n22\n33\n", compresslevel=0)
        self.assertIn("checksum fails", self.refusal(stored.replace(b"22", b"27")))
        padded = self.rig.write("padded.gz", stored + bytes(100))
        self.assertEqual(simulate("--trace", padded)["requests"], 3)

    def test_an_archive_must_leave_no_doubt_which_file_is_meant(self):
        only = zipped({"__MACOSX/._mine.csv": "x", "mine.csv": self.ratings})
        self.assertEqual(counts(simulate("--trace", self.rig.write("a.zip", only))), self.expected)
        self.assertIn("archive of 2 files", self.refusal(zipped({"a.txt": "1", "b.txt": "2"})))

    def test_what_is_no_trace_is_named(self):
        self.assertIn("No such file", edgectl("sim", "--trace", "/no/such", status=1).stderr)
        self.assertIn("directory", edgectl("sim", "--trace", self.rig.folder, status=1).stderr)
        self.assertIn("binary data", self.refusal(bytes(range(256)) * 9))
        self.assertIn("line 15002", self.refusal(self.ratings + b"1,2,3.0\n"))

    def test_rows_that_are_left_out_are_counted(self):
        path = self.rig.write("keys", "1\nabout\n2\nabout\n")
        self.assertIn("left out 2 requests", edgectl("sim", "--trace", path, "--max-id", 5).stderr)

    def test_gen_writes_movielens_in_order_of_user_and_movie(self):
        rows = [tuple(map(int, row.split(b",")[:2])) for row in self.ratings.splitlines()[1:]]
        self.assertEqual(len(rows), 15000)
        self.assertEqual(rows, sorted(rows))

    def test_a_workloads_checksum_is_that_of_its_plain_file(self):
        path = self.rig.folder / "keys.txt"
        edgectl("gen", *WORKLOAD, "--format", "plain", "--output", path)
        checksum = hashlib.sha256(path.read_bytes()).hexdigest()
        self.assertEqual(simulate(*WORKLOAD)["trace"]["sha256"], checksum)

    def test_gen_reports_a_full_disk_and_what_a_format_cannot_hold(self):
        self.assertIn("No space left", edgectl("gen", "--output", "/dev/full", status=1).stderr)
        refusal = edgectl("gen", "--workload", "video", "--format", "movielens", status=2)
        self.assertIn("no movie ids", refusal.stderr)

    def test_the_access_log_of_edged_reads_back(self):
        origin = self.rig.origin()
        origin.serve("*", body=b"x" * 300, headers={"Cache-Control": "max-age=60"})
        log = self.rig.folder / "access.log"
        edge = self.rig.edged(origin.url, "--access-log", log)
        for target in ["/a", '/b?q="x",y\\', "/a", "/a%20b", '/b?q="x",y\\']:
            get(edge.url + target, headers={"User-Agent": 'odd "agent" [1]'})
        post(edge.url + "/form")
        edge.stop()
        run = edgectl_json("sim", "--trace", log, "--nodes", 1)["runs"][0]
        self.assertEqual((run["requests"], run["local_hits"], run["bytes_hit"]), (5, 2, 600))
