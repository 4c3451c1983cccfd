"""edged's admin routes, and who may use them."""

import re
from pathlib import Path

from support import SystemTest, get, get_json, post, program, run, tool, wait_for
from support.certificates import make_certificate
from support.space import Space, wait_for_stats


class PlainCache(SystemTest):
    def setUp(self):
        self.origin = self.rig.origin()
        self.origin.serve("*", body=b"text", headers={"Cache-Control": "max-age=60"})
        self.edge = self.rig.edged(self.origin.url, "--capacity", "500", "--node-id", "<b>é")

    def fetch(self, *keys):
        return [get(self.edge.url + key).source for key in keys]

    def test_stats_and_metrics_tell_the_same(self):
        self.fetch("/a", "/a", "/b")
        wait_for_stats(self.edge, requests=3, local_hits=1, origin_misses=2, objects=2, peers=0)
        stats = self.edge.stats()
        self.assertEqual((stats["node_id"], stats["capacity"]), ("<b>é", 500))
        self.assertEqual(stats["latency"]["origin"]["count"], 2)
        metrics = get(self.edge.admin + "/metrics").text
        for line in ("edged_requests_total 3", "edged_local_hits_total 1", "edged_objects 2"):
            self.assertIn(line, metrics.splitlines())
        run(tool("promtool"), "check", "metrics", stdin=metrics)

    def test_purge_reset_and_switch_need_no_cluster(self):
        self.fetch("/a", "/b/1", "/c")
        for body in ({"key": "/a"}, {"prefix": "/b/"}):
            self.assertEqual(post(self.edge.admin + "/purge", body).json()["applied"], ["<b>é"])
        self.assertEqual(self.fetch("/a", "/b/1", "/c"), ["origin", "origin", "local"])
        choices = get_json(self.edge.admin + "/switch")
        self.assertNotIn("opt", choices["policy"])
        for name, values in choices.items():
            for value in values:
                self.assertEqual(post(self.edge.admin + "/switch", {name: value}).status, 200)
                self.assertEqual(self.edge.stats()[name], value)
        self.assertEqual(post(self.edge.admin + "/reset").status, 200)
        wait_for_stats(self.edge, requests=0, origin_fetches=0, objects=0, bytes=0)

    def test_a_bad_change_is_refused_with_its_cause(self):
        for route, body, cause in (
            ("/purge", {}, '"key" or "prefix"'),
            ("/purge", {"key": "/a", "prefix": "/"}, '"key" or "prefix"'),
            ("/purge", {"prefix": ""}, 'start with "/"'),
            ("/purge", {"key": 1}, "must be a string"),
            ("/purge", {"key": "/" * 20000}, "longer than"),
            ("/switch", {"policy": "opt"}, "opt"),
        ):
            answer = post(self.edge.admin + route, body)
            self.assertEqual(answer.status, 400)
            self.assertIn(cause, answer.json()["error"])

    def test_the_cache_is_listed_in_pages_or_by_hits(self):
        keys = [f"/{number}" for number in range(60)]
        self.fetch(*keys, "/7", "/7", "/9")
        listed, pages, cursor = [], 0, "0"
        while cursor:
            page = get_json(f"{self.edge.admin}/cache?limit=10&cursor={cursor}")
            listed += [row["key"] for row in page["objects"]]
            pages, cursor = pages + 1, page["next"]
        self.assertCountEqual(listed, keys)
        self.assertGreater(pages, 3)

        def hottest():
            rows = get_json(self.edge.admin + "/cache?order=hits&limit=2")["objects"]
            return [(row["key"], row["hits"], row["size"]) for row in rows]

        wait_for(lambda: hottest() == [("/7", 2, 4), ("/9", 1, 4)], "the hottest objects")
        for query in ("limit=0", "limit=1001", "cursor=x", "order=size"):
            self.assertEqual(get(f"{self.edge.admin}/cache?{query}").status, 400)


class Access(SystemTest):
    def test_changes_and_transfers_need_the_token_which_shows_nowhere(self):
        space = Space(self.rig, 2)
        edge = space.edges[0]
        space.wait_for_peer_hit(*space.edges)
        space.expect(edge, "/a")
        for token in (None, self.rig.token[:-1], self.rig.token + "0"):
            for route in ("/purge", "/reset", "/switch"):
                answer = post(edge.admin + route, {"key": "/a", "policy": "lru"}, token=token)
                self.assertEqual(answer.status, 401)
            answer = get(edge.admin + "/transfer", headers={"Edged-Key": "/a"}, token=token)
            self.assertEqual(answer.status, 401)
        self.assertEqual(space.expect(edge, "/a"), "local")
        shown = [get(edge.admin + route).text for route in ("/stats", "/metrics", "/peers")]
        shown += [edge.log(), Path(f"/proc/{edge.pid}/cmdline").read_text()]
        shown += [str(request.headers) for request in space.origin.requests]
        self.assertNotIn(self.rig.token, "".join(shown))

    def test_the_admin_listener_is_not_opened_beyond_loopback_without_a_token(self):
        flags = ["--origin", self.rig.origin().url, "--listen=127.0.0.1:0", "--admin=0.0.0.0:0"]
        self.assertIn("--token-file", run(program("edged"), *flags, status=1).stderr)

    def test_the_broker_alone_gives_no_right_to_join_or_command(self):
        space = Space(self.rig, 1)
        [edge] = space.edges
        space.expect(edge, "/a")
        stranger = space.add_edge("--token-file", self.rig.write("other", "another-token"))
        wait_for_stats(stranger, in_contact=1)
        space.publish("command", b'{"v":1,"node":"x","boot":"0000000000000001","command":"reset"}')
        edge.wait_for_log("not signed with this space's token")
        self.assertEqual(space.purge(edge, key="/b").json()["applied"], ["edge0"])
        wait_for_stats(edge, peers=0, objects=1)

    def test_no_client_steers_a_fetch_to_another_host(self):
        space = Space(self.rig, 1)
        other = self.rig.origin()
        host = other.url.removeprefix("http://")
        for target, headers in (
            (f"//{host}/a", {}),
            (f"/@{host}/a", {}),
            ("/a", {"Host": host, "X-Forwarded-Host": host}),
        ):
            self.assertEqual(get(space.edges[0].url + target, headers=headers).text, f"{target} v1")
        space.origin.serve("/moved", status=302, headers={"Location": other.url + "/a"})
        self.assertEqual(get(space.edges[0].url + "/moved").status, 302)
        self.assertEqual(other.requests, [])

    def test_a_whole_space_runs_on_tls_with_a_broker_password(self):
        certificate = make_certificate(self.rig.folder)
        passwords = self.rig.write("passwords", "edge:pass word\n")
        run(tool("mosquitto_passwd"), "-U", passwords)
        broker = self.rig.broker(
            f"password_file {passwords}\ncertfile {certificate.file}\nkeyfile {certificate.key}"
        )
        flags = ["--broker", f"ssl://localhost:{broker.port}", "--broker-ca", certificate.file]
        flags += ["--broker-user", "edge", "--token-file", self.rig.token_file, *certificate.flags]
        flags += ["--broker-password-file", self.rig.write("password", "pass word\n")]
        flags += ["--ca-file", certificate.file]
        nameserver = self.rig.nameserver(*flags)
        origin = self.rig.contentd(*certificate.flags)
        flags += ["--nameserver", nameserver.url, "--peer-timeout", "10"]
        holder, asker = (self.rig.edged(origin.url, *flags, "--node-id", name) for name in "ab")
        trust = {"ca_file": certificate.file}
        keys = [0]

        def peer_hit():
            keys.append(len(keys))
            get(f"{holder.url}/objects/{keys[-1]}", **trust)
            return get(f"{asker.url}/objects/{keys[-2]}", **trust).source == "peer"

        wait_for(peer_hit, "a peer hit")
        purge = post(asker.admin + "/purge", {"prefix": "/"}, token=self.rig.token, **trust)
        self.assertEqual((purge.status, purge.json()["recorded"]), (200, True))
        self.assertTrue(all(re.match("https:", url) for url in (asker.url, asker.admin)))
        self.assertNotIn("pass word", asker.log())
