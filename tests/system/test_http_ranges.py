"""Range requests: from whole bodies, from slices of large ones, and for real players."""

import http.client
import random
import re

from support import Reply, accepts, free_port, post, run, tool, wait_for
from support.proxying import FRESH, ProxyTest, noise

MIB = 1 << 20
VIDEO = noise(5 * MIB + 123)
TAGGED = {**FRESH, "ETag": '"1"'}


def ranged(body, headers):
    """An origin that honours one range."""

    def script(seen):
        asked = re.fullmatch(r"bytes=(\d*)-(\d*)", seen.headers.get("Range", ""))
        if not asked or seen.headers.get("If-Range") not in (None, headers.get("ETag")):
            return Reply(body, headers=headers)
        first = int(asked[1]) if asked[1] else max(0, len(body) - int(asked[2]))
        last = min(int(asked[2]) if asked[1] and asked[2] else len(body), len(body) - 1)
        if first > last:
            return Reply(status=416, headers={"Content-Range": f"bytes */{len(body)}"})
        extent = {"Content-Range": f"bytes {first}-{last}/{len(body)}"}
        return Reply(body[first : last + 1], 206, {**headers, **extent})

    return script


class Ranges(ProxyTest):
    FLAGS = ("--max-object", "2MiB")

    def assert_range(self, path, body, spec, first, last):
        answer = self.get(path, {"Range": f"bytes={spec}"})
        self.assertEqual(answer.status, 206, spec)
        self.assertEqual(
            answer.headers.get_all("Content-Range"), [f"bytes {first}-{last}/{len(body)}"]
        )
        self.assertTrue(answer.body == body[first : last + 1], f"wrong bytes for {spec}")

    def test_every_kind_of_origin_gives_the_right_bytes(self):
        small = VIDEO[:1000]
        origins = {
            "/small": (small, ranged(small, TAGGED)),
            "/small-private": (small, ranged(small, {"Cache-Control": "private"})),
            "/small-no-ranges": (small, lambda _: Reply(small, headers=TAGGED)),
            "/large": (VIDEO, ranged(VIDEO, TAGGED)),
            "/large-private": (VIDEO, ranged(VIDEO, {"Cache-Control": "private"})),
            "/large-no-validator": (VIDEO, ranged(VIDEO, FRESH)),
            "/large-no-ranges": (VIDEO, lambda _: Reply(VIDEO, headers=TAGGED)),
        }
        for path, (body, script) in origins.items():
            self.origin.route(path, script)
            end = len(body) - 1
            specs = [("-7", end - 6, end), ("0-", 0, end), ("5-999999999", 5, end), ("0-0", 0, 0)]
            chooser = random.Random(path)
            for _ in range(3):
                first, last = sorted(chooser.randrange(len(body)) for _ in range(2))
                specs.append((f"{first}-{last}", first, last))
            with self.subTest(path):
                for number, spec in enumerate(specs):
                    self.assert_range(f"{path}?cold={number}", body, *spec)
                    self.assert_range(path, body, *spec)
                for target in (path, path + "?beyond"):
                    beyond = self.get(target, {"Range": f"bytes={len(body)}-"})
                    self.assertEqual(beyond.status, 416)
                    self.assertEqual(beyond.headers["Content-Range"], f"bytes */{len(body)}")
                self.assertTrue(self.get(path).body == body)

    def test_a_large_body_is_fetched_slice_by_slice_and_each_slice_once(self):
        self.origin.route("/v", ranged(VIDEO, TAGGED))
        for _ in range(2):
            self.assert_range("/v", VIDEO, f"{3 * MIB - 5}-{3 * MIB + 5}", 3 * MIB - 5, 3 * MIB + 5)
        asked = [seen.headers["Range"] for seen in self.origin.requests]
        self.assertEqual(asked, [f"bytes={n * MIB}-{(n + 1) * MIB - 1}" for n in (2, 3)])

    def test_a_range_of_a_small_body_stores_all_of_it(self):
        self.origin.route("/a", ranged(b"0123456789", TAGGED))
        self.assert_range("/a", b"0123456789", "2-3", 2, 3)
        whole = self.get("/a")
        self.assertEqual((whole.status, whole.body, whole.source), (200, b"0123456789", "local"))
        self.assertIsNone(whole.headers["Content-Range"])

    def test_if_range_that_names_another_version_brings_the_whole_body(self):
        for path, body in [("/small", VIDEO[:1000]), ("/large", VIDEO)]:
            self.origin.route(path, ranged(body, TAGGED))
            self.assertEqual(self.get(path, {"Range": "bytes=1-2", "If-Range": '"1"'}).status, 206)
            for other in ('"0"', 'W/"1"'):
                answer = self.get(path, {"Range": "bytes=1-2", "If-Range": other})
                self.assertEqual((answer.status, answer.body == body), (200, True))

    def test_slices_of_two_versions_are_never_joined(self):
        newer = noise(len(VIDEO), "newer")
        self.origin.route("/v", ranged(VIDEO, TAGGED))
        self.get("/v", {"Range": "bytes=0-9"})
        self.origin.route("/v", ranged(newer, {**FRESH, "ETag": '"2"'}))
        with self.assertRaises((http.client.IncompleteRead, ConnectionError)):
            self.get("/v", {"Range": "bytes=0-"})
        self.assert_range("/v", newer, "0-", 0, len(newer) - 1)

    def test_an_outdated_later_slice_is_replaced_on_the_way(self):
        newer = noise(len(VIDEO), "newer")
        self.origin.route("/v", ranged(VIDEO, TAGGED))
        self.get("/v", {"Range": f"bytes={MIB}-{MIB}"})
        self.origin.route("/v", ranged(newer, {**FRESH, "ETag": '"2"'}))
        self.assert_range("/v", newer, "0-", 0, len(newer) - 1)

    def test_a_fault_at_a_later_slice_leaves_the_earlier_ones(self):
        self.origin.route("/v", ranged(VIDEO, TAGGED))
        self.get("/v", {"Range": "bytes=0-9"})
        self.origin.serve("/v", status=503)
        with self.assertRaises((http.client.IncompleteRead, ConnectionError)):
            self.get("/v", {"Range": "bytes=0-"})
        self.assert_range("/v", VIDEO, "0-9", 0, 9)

    def test_a_purge_drops_every_slice(self):
        self.origin.route("/v", ranged(VIDEO, TAGGED))
        self.get("/v", {"Range": "bytes=0-"})
        self.assertEqual(self.edge.stats()["objects"], 6)
        post(self.edge.admin + "/purge", {"key": "/v"})
        self.assertEqual(self.edge.stats()["objects"], 0)


class Players(ProxyTest):
    """curl and ffmpeg, through an edge in front of nginx."""

    def ffmpeg(self, *arguments):
        done = run(tool("ffmpeg"), "-v", "error", "-nostdin", *arguments)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return done.stdout

    def frames(self, source, *options):
        return self.ffmpeg(*options, "-i", source, "-frames:v", 50, "-f", "framecrc", "-")

    def start_nginx(self, root):
        port = free_port()
        settings = self.rig.write(
            "nginx.conf",
            f"""daemon off; master_process off; pid {root}/nginx.pid; events {{}}
            http {{ access_log off; expires 10m; server {{ listen 127.0.0.1:{port}; root {root}; }}
            client_body_temp_path {root}; proxy_temp_path {root}; fastcgi_temp_path {root};
            uwsgi_temp_path {root}; scgi_temp_path {root}; }}""",
        )
        self.rig.start(tool("nginx"), "-e", "stderr", "-c", settings)
        wait_for(lambda: accepts(port), "nginx to listen")
        return f"http://127.0.0.1:{port}"

    def test_playing_and_seeking(self):
        root = self.rig.folder
        movie = root / "movie.mp4"
        pattern = "testsrc=duration=8:size=320x240:rate=25,noise=alls=40:allf=t"
        self.ffmpeg(
            "-f", "lavfi", "-i", pattern, "-preset", "ultrafast", "-qp", 28, "-g", 12, movie
        )
        self.ffmpeg("-i", movie, "-c", "copy", "-hls_time", 1, "-hls_list_size", 0, root / "a.m3u8")
        self.assertGreater(movie.stat().st_size, 3 * MIB)
        edge = self.rig.edged(self.start_nginx(root), *self.FLAGS)

        for name, options in [("a.m3u8", ()), ("movie.mp4", ("-ss", 6))]:
            expected = self.frames(root / name, *options)
            for _ in range(2):
                hits = edge.stats()["local_hits"]
                self.assertEqual(self.frames(f"{edge.url}/{name}", *options), expected)
            self.assertGreater(edge.stats()["local_hits"], hits)

        copy = self.rig.write("copy.mp4", movie.read_bytes()[:1234])
        run(tool("curl"), "--noproxy", "*", "-sSf", "-C", "-", "-o", copy, f"{edge.url}/movie.mp4")
        self.assertTrue(copy.read_bytes() == movie.read_bytes())
