"""The broker, the name server or a peer fails. Clients see no error, and peer hits come back."""

from support import SystemTest, get_json
from support.space import Space, wait_for_stats, wait_until_listed

BRIEF = ("--peer-timeout", "500ms", "--lease", "2")


class Outages(SystemTest):
    def check_serving(self, space):
        for edge in space.edges:
            for key in ("/held", space.fresh_key()):
                space.expect(edge, key)

    def check_outages(self, part, **noticed):
        space = Space(self.rig, 2, *BRIEF)
        server = getattr(space, part)
        space.wait_for_peer_hit(*space.edges)
        for fail, recover in ((server.kill, server.start), (server.freeze, server.thaw)):
            fail()
            self.check_serving(space)
            for edge in space.edges:
                wait_for_stats(edge, **noticed)
            self.check_serving(space)
            recover()
            space.wait_for_peer_hit(*space.edges)
        for edge in space.edges:
            self.assertEqual(edge.stats()["errors"], 0)

    def test_the_broker_is_killed_and_frozen(self):
        self.check_outages("broker", in_contact=0)

    def test_the_name_server_is_killed_and_frozen(self):
        self.check_outages("nameserver", nameserver_reachable=0)

    def test_the_broker_and_the_name_server_start_last(self):
        space = Space(self.rig)
        space.broker.kill()
        space.nameserver.kill()
        holder, asker = space.add_edge(), space.add_edge()
        self.check_serving(space)
        space.broker.start()
        space.wait_until_joined()
        space.expect(holder, "/early")
        space.nameserver.start()
        space.wait_for_peer_hit(holder, asker)
        self.assertEqual(space.expect(asker, "/early"), "peer")

    def test_an_edge_stops_in_time_with_both_frozen(self):
        space = Space(self.rig, 1)
        space.broker.freeze()
        space.nameserver.freeze()
        self.check_serving(space)
        self.assertEqual(space.edges[0].stop(5), 0)


class Peers(SystemTest):
    def test_a_frozen_peer_costs_one_timeout_and_is_then_skipped(self):
        space = Space(self.rig, 2, "--peer-timeout", "1", "--lease", "30")
        holder, asker = space.edges
        keys = [space.fresh_key() for _ in range(10)]
        for key in keys:
            space.seed(holder, key)
        holder.freeze()
        self.assertEqual({space.expect(asker, key) for key in keys}, {"origin"})
        self.assertEqual(asker.stats()["peer_failures"], 1)
        holder.thaw()
        space.wait_for_peer_hit(holder, asker)

    def test_a_restart_costs_the_others_nothing_and_the_newcomer_gets_peer_hits(self):
        space = Space(self.rig, 2)
        steady, restarted = space.edges
        for edge in space.edges:
            self.assertEqual(space.purge(edge, key="/earlier").status, 200)
        space.seed(restarted, "/lost")
        space.seed(steady, "/held")
        doubts = steady.stats()["doubts"]
        restarted.kill()
        self.assertEqual(space.expect(steady, "/lost"), "origin")
        restarted.start()
        space.wait_until_joined()
        wait_until_listed(restarted, steady)
        self.assertEqual(space.expect(restarted, "/held"), "peer")
        self.assertEqual(space.purge(restarted, key="/later").status, 200)
        self.assertEqual(space.expect(steady, "/held"), "local")
        self.assertEqual(steady.stats()["doubts"], doubts)
        space.wait_for_peer_hit(restarted, steady)

    def test_two_edges_with_one_id_both_serve_and_both_purge(self):
        space = Space(self.rig, 2)
        other, first = space.edges
        second = space.add_edge("--node-id", "edge1")
        for edge in space.edges:
            edge.wait_for_log("two live edges have the node id edge1")
            space.expect(edge, "/a")
        space.version = 2
        applied = space.purge(other, key="/a").json()["applied"]
        self.assertEqual(sorted(applied), ["edge0", "edge1", "edge1"])
        for edge in space.edges:
            space.expect(edge, "/a")
        second.kill()
        space.wait_for_peer_hit(first, other)
        self.assertEqual(first.log().count("connected to the broker"), 1)

    def test_garbage_on_every_topic_is_counted_and_ignored(self):
        space = Space(self.rig, 2)
        space.seed(space.edges[0], "/a")
        texts = [b"", b"\xff\x00", b"[" * 5000, b'{"v":1', b'{"v":2,"node":"x"', b"x" * 30000]
        kinds = ["presence", "command", "holdings", "resync", "rules", "demand"]
        for kind in kinds:
            for text in texts:
                space.publish(kind, text)
                space.publish(kind, space.sign(kind, text))
            space.send(kind, number=-1, command="purge", key=7, lease_ms="long")
        for edge in space.edges:
            wait_for_stats(edge, control_messages_rejected=len(kinds) * (2 * len(texts) + 1))
        self.assertEqual([space.expect(edge, "/a") for edge in space.edges], ["local", "peer"])
        self.assertEqual(len(get_json(space.nameserver.url + "/nodes")["nodes"]), 2)
