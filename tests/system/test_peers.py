"""Peer transfers, and HTTP's caching rules across the cluster."""

import dataclasses

from support import Reply, SystemTest, get, get_json, wait_for
from support.space import Space, Tap, wait_for_stats


class Transfers(SystemTest):
    def test_a_miss_is_served_by_the_peer_that_holds_it(self):
        space = Space(self.rig, 2, "--scheme", "greedy")
        holder, asker = space.edges
        for key in ("/a", "/a%2Fb/../%00?x=%26&y"):
            first = space.seed(holder, key)
            second = get(asker.url + key)
            self.assertEqual((second.source, second.body), ("peer", first.body))
            self.assertEqual(second.headers["ETag"], first.headers["ETag"])
            self.assertEqual(space.origin.count(key), 1)
        wait_for_stats(asker, requests=2, peer_hits=2, peer_transfers=2, origin_fetches=0)
        wait_for_stats(asker, objects=0)  # one holder is the cap in so small a space
        wait_for_stats(holder, requests=2, peers_served=2)
        [peer] = get_json(asker.admin + "/peers")["peers"]
        self.assertEqual((peer["id"], peer["fetched"]), ("edge0", 2))

    def test_empty_and_large_bodies_arrive_whole(self):
        space = Space(self.rig, 2)
        for key, body in (("/empty", b""), ("/large", bytes(range(251)) * 3000)):
            space.origin.serve(key, body=body, headers={"Cache-Control": "max-age=60"})
            space.seed(space.edges[0], key)
            answer = get(space.edges[1].url + key)
            self.assertEqual((answer.source, answer.body), ("peer", body))

    def test_the_nearest_holder_is_asked(self):
        space = Space(self.rig)
        far_link = Tap(self.rig)
        barrier = far_link.server.barrier()
        far_link.server.serve("/healthz", hold=barrier)
        far, near, asker = space.add_edge(*far_link.flags), space.add_edge(), space.add_edge()
        space.wait_until_joined()

        def round_trips():
            return {p["id"]: p["round_trip_ms"] for p in get_json(asker.admin + "/peers")["peers"]}

        # The far peer's first probe stays out for as long as all this takes.
        barrier.wait_for_arrivals(2)
        space.seed(far, "/a")
        wait_for(lambda: round_trips()["edge1"], "a probe of the near peer")
        space.seed(near, "/a")
        barrier.release()
        wait_for(lambda: round_trips()["edge0"] > round_trips()["edge1"], "the far peer's probe")
        self.assertEqual(space.expect(asker, "/a"), "peer")
        self.assertEqual(near.stats()["peers_served"], 1)

    def test_a_copy_that_the_asker_would_not_have_stored_is_not_taken(self):
        space = Space(self.rig)
        holder, asker = space.add_edge("--share-cookies"), space.add_edge("--max-header", "2KiB")
        space.wait_until_joined()
        space.origin.route("/cookie", lambda asked: space.reply(asked, {"Set-Cookie": "a=1"}))
        space.origin.route("/long", lambda asked: space.reply(asked, {"X-Long": "x" * 3000}))
        for key in ("/cookie", "/long"):
            space.seed(holder, key)
        self.assertEqual(get(asker.url + "/cookie").source, "origin")
        self.assertEqual(get(asker.url + "/long").status, 502)
        wait_for_stats(holder, peers_served=2)

    def test_a_refused_name_is_registered_again_with_the_next_fetch(self):
        names = self.rig.origin()
        names.serve("*", status=507, body=b"{}")
        edge = Space(self.rig).add_edge("--nameserver", names.url)
        for dropped in (1, 2):
            get(edge.url + "/a", headers={"Cache-Control": "no-cache"})
            wait_for_stats(edge, names_dropped=dropped)

    def test_spaces_on_one_broker_stay_apart(self):
        space = Space(self.rig, 2)
        outsider = space.add_edge("--space", "other/#")
        space.edges.remove(outsider)
        wait_for_stats(outsider, in_contact=1)
        space.seed(space.edges[0], "/a")
        self.assertEqual(space.expect(outsider, "/a"), "origin")
        self.assertEqual(space.purge(outsider, key="/a").json()["applied"], ["edge2"])
        self.assertEqual(space.expect(space.edges[0], "/a"), "local")


class BadCopies(SystemTest):
    def setUp(self):
        self.space = Space(self.rig)
        self.tap = Tap(self.rig)
        self.holder = self.space.add_edge(*self.tap.flags)
        self.asker, self.link = self.space.add_linked_edge()
        self.space.wait_until_joined()

    def test_a_corrupt_body_costs_one_origin_fetch(self):
        self.tap.alter = lambda reply: dataclasses.replace(reply, body=reply.body[:-1] + b"9")
        self.space.seed(self.holder, "/a")
        self.assertEqual(self.space.expect(self.asker, "/a"), "origin")
        wait_for_stats(self.asker, digest_mismatches=1, peer_transfers=0, origin_fetches=1)

    def test_a_cut_or_senseless_answer_costs_one_origin_fetch(self):
        def cut(reply):
            headers = {**reply.headers, "Content-Length": str(len(reply.body))}
            return Reply([reply.body[:-1]], headers=headers, cut=True)

        for count, alter in enumerate((cut, lambda _: Reply(b"a web page")), 1):
            self.tap.alter = lambda reply: reply
            self.space.wait_for_peer_hit(self.holder, self.asker)
            key = self.space.fresh_key()
            self.space.seed(self.holder, key)
            self.tap.alter = alter
            self.assertEqual(self.space.expect(self.asker, key), "origin")
            wait_for_stats(self.asker, peer_failures=count)

    def test_a_peer_that_has_evicted_the_body_does_not_fetch_it_for_others(self):
        holder = self.space.add_edge("--capacity", "1", "--policy", "lru")
        self.space.wait_until_joined()
        self.space.seed(holder, "/a")
        self.link.hold()  # so that the asker does not hear of the eviction
        self.space.expect(holder, "/b")
        wait_for_stats(holder, evictions=1)
        self.assertEqual(self.space.expect(self.asker, "/a"), "origin")
        self.link.release()
        wait_for_stats(self.asker, peer_refusals=1)
        wait_for_stats(holder, origin_fetches=2)


class CachingRules(SystemTest):
    def setUp(self):
        self.space = Space(self.rig)
        self.tap = Tap(self.rig)
        self.holder, self.asker = self.space.add_edge(*self.tap.flags), self.space.add_edge()
        self.space.wait_until_joined()

    def serve(self, key, **headers):
        fields = {name.replace("_", "-"): value for name, value in headers.items()}
        self.space.origin.route(key, lambda request: self.space.reply(request, fields))

    def serve_varying(self, key, field):
        headers = {"Cache-Control": "max-age=60", "Vary": field}
        self.space.origin.route(key, lambda r: Reply(r.headers[field].encode(), headers=headers))

    def test_a_copy_keeps_its_age(self):
        self.serve("/old", Age="1000")
        self.space.seed(self.holder, "/old")
        for source in ("peer", "local"):
            answer = get(self.asker.url + "/old")
            self.assertEqual(answer.source, source)
            self.assertIn(int(answer.headers["Age"]), range(1000, 1100))

    def test_an_expired_copy_is_not_handed_over(self):
        self.serve("/brief", Cache_Control="max-age=1, stale-while-revalidate=60")
        self.space.seed(self.holder, "/brief")
        listing = self.holder.admin + "/cache"
        wait_for(lambda: get_json(listing)["objects"][0]["state"] == "uncertain", "its expiry")
        self.assertEqual(self.space.expect(self.asker, "/brief"), "origin")

    def test_a_client_that_wants_a_younger_copy_does_not_get_the_peers(self):
        self.serve("/old", Age="1000")
        self.space.seed(self.holder, "/old")
        answer = get(self.asker.url + "/old", headers={"Cache-Control": "max-age=10"})
        self.assertEqual(answer.source, "origin")

    def test_a_copy_keeps_its_variant_and_no_client_header_travels(self):
        self.serve_varying("/page", "X-Language")
        for language in ("finnish", "welsh"):
            self.space.seed(self.holder, "/page", headers={"X-Language": language})
        for language, source in (("welsh", "peer"), ("finnish", "peer"), ("dutch", "origin")):
            headers = {"X-Language": language, "Cookie": "session=private"}
            answer = get(self.asker.url + "/page", headers=headers)
            self.assertEqual((answer.text, answer.source), (language, source))
        sent = "".join(str(request.headers) for request in self.tap.transfers)
        self.assertNotRegex(sent, "welsh|finnish|dutch|private")

    def test_nothing_private_is_announced_registered_or_handed_over(self):
        self.serve("/private", Cache_Control="private, max-age=60")
        self.serve("/cookie", Set_Cookie="session=1")
        self.serve_varying("/personal", "Cookie")
        keys = ("/private", "/cookie", "/personal", "/authorized")
        for edge in (self.holder, self.asker):
            for key in keys:
                secret = "Authorization" if key == "/authorized" else "Cookie"
                self.assertEqual(get(edge.url + key, headers={secret: "a"}).source, "origin")
        # Announcements and registrations keep their order, so this one shows that none is to come.
        self.space.expect(self.holder, "/public")
        wait_for_stats(self.asker, directory_copies=1)
        wait_for_stats(self.holder, names_registered=1)
        self.assertEqual(self.tap.transfers, [])
        for key in keys:
            asked = get(
                self.holder.admin + "/transfer", headers={"Edged-Key": key}, token=self.rig.token
            )
            self.assertEqual(asked.status, 404)


class Rules(SystemTest):
    def test_a_peer_prefetches_by_shared_rules_which_name_nothing_private(self):
        space = Space(self.rig, 2, "--prefetch", "apca", "--capacity", "8", "--apca-top", "1")
        teacher, pupil = space.edges
        private = {"Cache-Control": "private, max-age=60"}
        space.origin.route("/secret", lambda request: space.reply(request, private))

        def pupil_has_learned():
            for key in ("/first", "/secret", "/second", "/first", "/secret", "/second", "/third"):
                space.expect(teacher, key)
            return get_json(pupil.admin + "/rules")["rules"]

        rule = min(wait_for(pupil_has_learned, "rules"), key=lambda rule: len(rule["antecedent"]))
        self.assertTrue(rule["from_peer"])
        asked = space.origin.count("/secret")
        for key in ("/first", "/second", "/third"):
            space.expect(pupil, key)
        wait_for(lambda: pupil.stats()["prefetches"], "a prefetch")
        self.assertEqual(space.origin.count("/secret"), asked)
        for edge in space.edges:
            self.assertNotIn("secret", get(edge.admin + "/rules").text)
