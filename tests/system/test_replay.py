"""`edgectl replay` against a server that plays an edge, honestly or not."""

import itertools
import json

from support import Reply, SystemTest, edgectl, edgectl_json, get, in_background

HIT = {"Cache-Status": "edge; hit"}


class Replay(SystemTest):
    def setUp(self):
        self.edge = self.rig.origin()

    def replay(self, text, *flags, status=0):
        trace = self.rig.write("trace.txt", text)
        command = ["replay", "--edges", self.edge.url, "--trace", trace, "--json", *flags]
        done = edgectl(*command, status=status)
        return json.loads(done.stdout)["runs"][0], done.stderr

    def test_every_kind_of_wrong_answer_is_an_error_with_its_cause(self):
        origin = self.rig.contentd()
        right, other = (get(f"{origin.url}/objects/{key}") for key in "ab")
        headers = {**HIT, "ETag": right.headers["ETag"]}
        flipped = right.body[:-1] + bytes([right.body[-1] ^ 1])
        for reply, cause in [
            (Reply(right.body, headers=headers), None),
            (Reply(other.body, headers=headers), "wrong body"),
            (Reply(flipped, headers=headers), "wrong body"),
            (Reply(right.body + b"x", headers=headers), "wrong body"),
            (Reply(right.body[:-1], headers=headers), "too short"),
            (Reply([right.body], headers=headers, cut=True), self.edge.url),
            (Reply(right.body, headers=HIT), "--paths"),
            (Reply(right.body, headers={"ETag": right.headers["ETag"]}), "no Cache-Status"),
            (Reply(b"too busy\n", 503), "status 503: too busy"),
        ]:
            with self.subTest(cause=cause):
                self.edge.route("/objects/a", lambda _, reply=reply: reply)
                failed = int(cause is not None)
                result, log = self.replay("a\n", status=failed)
                self.assertEqual((result["errors"], result["local_hits"]), (failed, 1 - failed))
                self.assertIn(cause or "", log)

    def test_paths_are_sent_as_written_and_counted_by_cache_status(self):
        for path, status in [
            ("/a?x=%2F", "hit"),
            ("/b%20c", "fwd=uri-miss; detail=peer"),
            ("/d", "fwd=uri-miss; detail=origin"),
            ("/e", "fwd=uri-miss; collapsed; detail=origin"),
        ]:
            self.edge.serve(path, headers={"Cache-Status": f"edge; {status}"})
        trace = "key,client\n/a?x=%2F,ann\n/b c,bob\nhttp://site.test/d,ann\ne,bob\n"
        result, _ = self.replay(trace, "--paths")
        names = ("local_hits", "peer_hits", "origin_misses", "origin_fetches", "errors")
        self.assertEqual([result[name] for name in names], [1, 1, 2, 1, 0])
        clients = {
            request.target: request.headers["Edged-Client"] for request in self.edge.requests
        }
        self.assertEqual(clients, {"/a?x=%2F": "1", "/b%20c": "2", "/d": "1", "/e": "2"})

    def test_two_bodies_with_one_etag_are_an_error(self):
        bodies = itertools.cycle([b"one", b"one", b"two"])
        self.edge.route("/a", lambda _: Reply(next(bodies), headers={**HIT, "ETag": '"1"'}))
        result, log = self.replay("/a\n/a\n/a\n", "--paths", status=1)
        self.assertEqual((result["local_hits"], result["errors"]), (2, 1))
        self.assertIn("wrong body", log)

    def test_at_a_given_rate_requests_do_not_wait_for_answers(self):
        barrier = self.edge.barrier()
        self.edge.serve("/a", headers=HIT, hold=barrier)
        replay = in_background(self.replay, "/a\n" * 20, "--paths", "--rate", 1000, "--timeout", 60)
        barrier.wait_for_arrivals(20)
        barrier.release()
        self.assertEqual(replay.result()[0]["local_hits"], 20)

    def test_dead_and_silent_edges_cost_only_their_own_requests(self):
        self.edge.serve("*", headers=HIT)
        ports = (self.edge.port, self.rig.closed_port(), self.rig.silent_port())
        edges = ",".join(f"http://127.0.0.1:{port}" for port in ports)
        flags = ["--requests", 60, "--paths", "--timeout", 2]
        (result,) = edgectl_json("replay", "--edges", edges, *flags, status=1)["runs"]
        self.assertEqual([node["errors"] for node in result["per_node"]], [0, 20, 20])

    def test_an_absent_name_server_is_named(self):
        url = f"http://127.0.0.1:{self.rig.closed_port()}"
        for flags in ([], ["--wait-for", 2, "--wait-limit", "100ms"]):
            refused = edgectl("replay", "--nameserver", url, *flags, status=1)
            self.assertRegex(refused.stderr, f"name server.*{url}")
        self.assertIn("--edges", edgectl("replay", status=2).stderr)
