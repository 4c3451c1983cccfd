"""The scheme `value` on real edges."""

from support import SystemTest, get, get_json, wait_for


class HandOffs(SystemTest):
    def test_an_idle_edge_takes_over_what_a_busy_one_has_no_room_for(self):
        cluster = self.rig.up(
            "--nodes", 2, "--capacity", 10, "--scheme", "value", "--prefetch", "none"
        )
        busy, idle = cluster.edges

        def ask_for_everything():
            return [get(f"{busy.url}/objects/{key}").source for key in range(15)]

        wait_for(lambda: "origin" not in ask_for_everything(), "a round without the origin")
        stats = get_json(idle.admin + "/stats")
        self.assertGreaterEqual(stats["peer_transfers"], 5)
        self.assertEqual(
            (stats["requests"], stats["prefetches"], stats["origin_fetches"]), (0, 0, 0)
        )
