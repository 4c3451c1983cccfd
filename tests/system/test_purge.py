"""Cluster-wide purges and commands: once one has succeeded, the old body never returns."""

import dataclasses

from support import TIMEOUT, SystemTest, get, get_json, in_background, post, request, wait_for
from support.space import Space, Tap, wait_for_stats


class Purge(SystemTest):
    def test_a_key_goes_from_every_edge_with_its_variants(self):
        space = Space(self.rig, 3)
        space.origin.route("/a", lambda asked: space.reply(asked, {"Vary": "X-Kind"}))
        asks = [(edge, {"X-Kind": kind}) for edge in space.edges for kind in "xy"]
        for edge, headers in asks:
            get(edge.url + "/a", headers=headers)
            space.expect(edge, "/ab")
        space.version = 2
        outcome = space.purge(space.edges[0], key="/a")
        self.assertEqual(outcome.status, 200)
        self.assertEqual(sorted(outcome.json()["applied"]), ["edge0", "edge1", "edge2"])
        self.assertTrue(outcome.json()["recorded"])
        for edge, headers in asks:
            self.assertEqual(get(edge.url + "/a", headers=headers).text, "/a v2")
            self.assertEqual(get(edge.url + "/ab").source, "local")
        space.wait_for_peer_hit(space.edges[0], space.edges[1])

    def test_a_prefix_goes_from_every_edge_and_the_name_server(self):
        space = Space(self.rig, 2)
        for key in ("/v/1", "/v/2?x", "/w"):
            space.seed(space.edges[0], key)
        space.version = 2
        self.assertEqual(space.purge(space.edges[1], prefix="/v/").status, 200)
        self.assertEqual([space.resolves(key) for key in ("/v/1", "/w")], [False, True])
        for key in ("/v/1", "/v/2?x"):
            self.assertEqual(space.expect(space.edges[0], key), "origin")
        self.assertEqual(get(space.edges[0].url + "/w").text, "/w v1")

    def test_a_frozen_edge_is_named_and_a_killed_one_is_not(self):
        space = Space(self.rig, 3, "--lease", "10")
        sender, frozen, killed = space.edges
        space.expect(frozen, "/a")
        killed.kill()
        wait_for_stats(sender, peers=1)
        frozen.freeze()
        space.version = 2
        outcome = space.purge(sender, key="/a")
        self.assertEqual((outcome.status, outcome.json()["missing"]), (504, ["edge1"]))
        self.assertIn("edge1", outcome.json()["error"])
        frozen.thaw()
        wait_for(lambda: get(frozen.url + "/a").text == "/a v2", "the thawed edge to catch up")

    def test_an_unsafe_method_invalidates_everywhere(self):
        space = Space(self.rig, 2)
        holder, writer = space.edges
        space.seed(holder, "/a")
        space.version = 2
        self.assertEqual(request("PUT", writer.url + "/a", b"new").status, 200)
        self.assertEqual(space.expect(writer, "/a"), "origin")
        wait_for_stats(holder, purges=1)
        space.expect(holder, "/a")


class UnderWay(SystemTest):
    """The old body is held on its way to an edge while the purge succeeds."""

    def setUp(self):
        self.space = Space(self.rig)
        self.tap = Tap(self.rig)
        self.other, self.edge = self.space.add_edge(*self.tap.flags), self.space.add_edge()
        self.space.wait_until_joined()
        self.barrier = self.space.origin.barrier()

    def hold(self, reply):
        return dataclasses.replace(reply, hold=self.barrier) if self.space.version == 1 else reply

    def purge_during(self, key, **options):
        early = in_background(get, self.edge.url + key, **options)
        self.barrier.wait_for_arrivals()
        self.space.version = 2
        purged = self.space.purge(self.other, key=key)
        self.assertEqual(purged.status, 200, purged.text + self.other.log())
        return early

    def finish(self, early, key):
        self.barrier.release()
        self.assertEqual(early.result(TIMEOUT).status, 200)
        for edge in (self.edge, self.edge, self.other):
            self.space.expect(edge, key)

    def test_a_fill(self):
        self.space.origin.route("/a", lambda asked: self.hold(self.space.reply(asked)))
        self.finish(self.purge_during("/a"), "/a")

    def test_a_fill_that_a_later_client_would_join(self):
        self.space.origin.route("/a", lambda asked: self.hold(self.space.reply(asked)))
        early = self.purge_during("/a")
        self.space.expect(self.edge, "/a")
        self.finish(early, "/a")

    def test_a_revalidation(self):
        self.space.expect(self.edge, "/a")
        self.space.origin.route("/a", lambda asked: self.hold(self.space.reply(asked)))
        early = self.purge_during("/a", headers={"Cache-Control": "max-age=0"})
        self.assertEqual(self.space.origin.seen("/a")[-1].headers["If-None-Match"], '"1"')
        self.finish(early, "/a")

    def test_a_peer_transfer_whose_digest_the_name_server_still_has(self):
        self.space.seed(self.other, "/a")
        self.tap.alter = self.hold
        digest = get_json(self.space.nameserver.url + "/names?name=/a")
        early = self.purge_during("/a")
        post(self.space.nameserver.url + "/names", {"names": [digest]}, token=self.rig.token)
        self.finish(early, "/a")
        self.assertEqual(early.result().source, "peer")

    def test_a_prefetch(self):
        def reply(asked):
            is_prefetch = asked.headers["X-Client"] is None
            return self.hold(self.space.reply(asked)) if is_prefetch else self.space.reply(asked)

        def teach():
            """Each round finds /next purged, so a rule that names it has something to fetch."""
            for _ in range(500):
                self.space.purge(self.edge, key="/next")
                for key in ("/first", "/between", "/next", self.space.fresh_key()):
                    if self.barrier.arrived:
                        return
                    get(self.edge.url + key, headers={"X-Client": "1"})

        self.space.origin.route("/next", reply)
        post(self.edge.admin + "/switch", {"prefetch": "sequence"}, token=self.rig.token)
        teacher = in_background(teach)
        self.barrier.wait_for_arrivals()
        self.space.version = 2
        self.assertEqual(self.space.purge(self.other, key="/next").status, 200)
        self.barrier.release()
        teacher.result(TIMEOUT)
        wait_for_stats(self.edge, fills=0)
        self.space.expect(self.edge, "/next")


class MissedPurges(SystemTest):
    def test_the_old_body_does_not_come_back_from_a_peer_that_lags(self):
        space = Space(self.rig)
        lagging, link = space.add_linked_edge("--lease", "30")
        asker = space.add_edge()
        space.wait_until_joined()
        space.seed(lagging, "/a")
        link.hold()
        space.version = 2
        space.send("command", command="purge", key="/a", number=1)  # the name server is not told
        wait_for_stats(asker, purges=1)
        self.assertEqual(space.expect(asker, "/a"), "origin")
        wait_for_stats(asker, peer_refusals=1)

    def test_a_gap_or_a_lost_last_purge_makes_entries_uncertain(self):
        space = Space(self.rig, 1)
        [edge] = space.edges
        heartbeat = {"edge": False, "url": "", "admin": "", "lease_ms": 5000, "sent_ms": 0}
        for kind, members in (
            ("command", {"command": "purge", "key": "/other", "number": 2}),
            ("presence", {**heartbeat, "purges": "ab:3"}),
        ):
            space.expect(edge, "/a")
            before = edge.stats()
            space.send(kind, **members)
            wait_for_stats(edge, doubts=before["doubts"] + 1)
            self.assertEqual([space.expect(edge, "/a") for _ in range(2)], ["origin", "local"])
            wait_for_stats(edge, revalidations=before["revalidations"] + 1)

    def test_cut_off_an_edge_serves_on_unless_strict_and_revalidates_on_return(self):
        space = Space(self.rig, 0, "--lease", "2")
        lenient, lenient_link = space.add_linked_edge()
        strict, strict_link = space.add_linked_edge("--strict")
        sender = space.add_edge()
        space.wait_until_joined()
        for edge, link in ((lenient, lenient_link), (strict, strict_link)):
            space.expect(edge, "/a")
            link.hold()
        wait_for_stats(sender, peers=0, in_contact=1)
        space.version = 2
        self.assertEqual(space.purge(sender, key="/a").json()["applied"], ["edge2"])
        self.assertEqual(get(lenient.url + "/a").text, "/a v1")
        self.assertEqual([space.expect(strict, "/a") for _ in range(2)], ["origin", "origin"])
        self.assertEqual(space.purge(lenient, key="/b").status, 503)
        lenient_link.release()
        wait_for_stats(lenient, in_contact=1)
        space.expect(lenient, "/a")

    def test_an_edge_that_was_frozen_past_its_lease_does_not_serve_the_old_body(self):
        space = Space(self.rig, 2, "--lease", "2")
        sender, frozen = space.edges
        space.expect(frozen, "/a")
        frozen.freeze()
        wait_for_stats(sender, peers=0, in_contact=1)
        space.version = 2
        self.assertEqual(space.purge(sender, key="/a").status, 200)
        waiting = in_background(space.expect, frozen, "/a")
        frozen.thaw()
        waiting.result(TIMEOUT)


class Updates(SystemTest):
    def test_contentd_invalidates_what_it_has_served_also_after_a_restart(self):
        space = Space(self.rig)
        origin = self.rig.contentd(*space.flags, "--state", self.rig.folder / "versions")
        edges = [space.add_edge("--origin", origin.url) for _ in range(2)]
        space.wait_until_joined()
        for version in (1, 2, 3):
            for edge in edges:
                self.assertRegex(get(edge.url + "/objects/a").headers["ETag"], f'^"v{version}-')
            if version == 2:
                origin.restart()
            wait_for(lambda: get_json(origin.url + "/readyz")["broker"], "contentd's link")
            update = post(origin.url + "/objects/a", {"wait": True}, token=self.rig.token)
            self.assertEqual(update.status, 200)


class Commands(SystemTest):
    def test_the_name_server_switches_purges_and_resets_every_edge(self):
        space = Space(self.rig, 2)

        def command(**body):
            return post(space.nameserver.url + "/commands", body, token=self.rig.token)

        wait_for(lambda: len(get_json(space.nameserver.url + "/nodes")["nodes"]) == 2, "the edges")
        for edge in space.edges:
            space.expect(edge, "/a")
            space.expect(edge, "/b")
        switched = command(command="switch", policy="lru", scheme="greedy", prefetch="sequence")
        self.assertEqual(sorted(switched.json()["applied"]), ["edge0", "edge1"])
        refused = command(command="switch", policy="fifo", scheme="nonsense")
        self.assertEqual((refused.status, len(refused.json()["failed"])), (400, 2))
        self.assertIn("nonsense", refused.json()["error"])
        self.assertEqual(command(command="purge", key="/a").status, 200)
        for stats in (edge.stats() for edge in space.edges):
            chosen = [stats[name] for name in ("policy", "scheme", "prefetch", "objects")]
            self.assertEqual(chosen, ["lru", "greedy", "sequence", 1])
        self.assertEqual(command(command="reset").status, 200)
        for stats in (edge.stats() for edge in space.edges):
            self.assertEqual([stats[name] for name in ("requests", "objects", "peers")], [0, 0, 1])
        space.wait_for_peer_hit(*space.edges)
