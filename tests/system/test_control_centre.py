"""The control centre in a real browser, and the metrics in a real Prometheus."""

import re
from urllib.parse import quote

from support import (
    REPOSITORY,
    SystemTest,
    free_port,
    get,
    get_json,
    post,
    run,
    tool,
    wait_for,
)
from support.browser import Browser

MARKUP_ID = "<img src=x onerror=alert(1)>"
MARKUP_KEY = "/objects/<script>alert(2)</script><u>&amp;"


class LiveCluster(SystemTest):
    def setUp(self):
        self.broker = self.rig.broker()
        shared = ("--broker", self.broker.url, "--token-file", self.rig.token_file)
        self.names = self.rig.nameserver(*shared)
        shared += ("--nameserver", self.names.url)
        self.origin = self.rig.contentd(*shared)
        self.edges = [
            self.rig.edged(self.origin.url, *shared, "--node-id", name)
            for name in (MARKUP_ID, "edge1", "edge2")
        ]
        wait_for(lambda: all(edge.stats()["peers"] == 2 for edge in self.edges), "the peers")
        wait_for(lambda: self.states() == ["up"] * 3, "the name server to know the edges")
        wait_for(lambda: get_json(self.origin.url + "/readyz")["broker"], "contentd's link")

    def cluster(self):
        return get_json(self.names.url + "/cluster")

    def states(self):
        return [node["state"] for node in self.cluster()["nodes"]]

    def cause_peer_hit(self):
        keys = iter(range(10000))

        def attempt():
            path = f"/objects/{next(keys)}"
            get(self.edges[1].url + path)
            wait_for(lambda: get(f"{self.names.url}/names?name={path}").status == 200, "its name")
            return get(self.edges[2].url + path).source == "peer"

        wait_for(attempt, "a peer hit")


class Page(LiveCluster):
    def wait_for_text(self, selector, text):
        wait_for(
            lambda: any(text in shown for shown in self.browser.texts(selector)),
            f"{text!r} in {selector}",
        )

    def test_an_operator_watches_and_commands_the_cluster(self):
        self.browser = Browser(self.rig)
        self.browser.open(self.names.url)
        self.wait_for_text("#health", "3 of 3 nodes up")
        self.assertEqual(self.browser.texts("#figures small")[0], "0 since reset")
        self.watch_figures_move()
        self.see_markup_as_text()
        self.assertEqual(self.browser.errors(), [])
        self.purge()
        self.switch_and_reset()
        self.see_deaths()

    def watch_figures_move(self):
        for _ in range(10):
            get(self.edges[0].url + MARKUP_KEY)
        self.wait_for_text("#figures small", "10 since reset")
        self.wait_for_text("#figures small", "90.0% since reset")
        drawn = "return Chart.getChart('shares').data.datasets[0].data.some(point => point.y > 0)"
        wait_for(lambda: self.browser.run(drawn), "local hits in the chart")
        self.cause_peer_hit()
        self.wait_for_text("#transfers td.dark", "1")

    def see_markup_as_text(self):
        self.wait_for_text("#objects td", MARKUP_KEY)
        self.assertIn(MARKUP_ID, self.browser.texts("#nodes td"))
        self.assertEqual(self.browser.texts("main img, main script, main u"), [])
        loaded = self.browser.run(
            "return performance.getEntriesByType('resource').map(r => r.name)"
        )
        self.assertEqual(set(loaded), {self.names.url + "/cluster"})

    def purge(self):
        self.browser.type("#purge-text", MARKUP_KEY)
        self.browser.click("#purge button")
        self.wait_for_text("#outcome", "Commands need the token")
        self.assertEqual(get(self.edges[0].url + MARKUP_KEY).source, "local")
        self.browser.type("#token", self.rig.token)
        self.browser.click("#purge button")
        self.wait_for_text("#outcome", f"Purged {MARKUP_KEY} on 3 nodes")
        self.assertEqual(get(self.edges[0].url + MARKUP_KEY).source, "origin")

    def switch_and_reset(self):
        self.browser.click("#switch [name=policy] [value=lru]")
        self.browser.click("#switch button")
        self.wait_for_text("#outcome", "Switched policy to lru on 3 nodes")
        self.assertEqual({edge.stats()["policy"] for edge in self.edges}, {"lru"})
        self.browser.run("window.confirm = () => true")
        self.browser.click("#reset button")
        self.wait_for_text("#outcome", "Reset on 3 nodes")
        self.assertEqual({edge.stats()["objects"] for edge in self.edges}, {0})

    def see_deaths(self):
        self.edges[0].kill()
        self.wait_for_text("#nodes .down", MARKUP_ID + "dead")
        self.wait_for_text("#health.bad", "2 of 3 nodes up")
        self.wait_for_text("#alerts", MARKUP_ID)
        self.names.kill()
        self.wait_for_text("#alerts", "The name server does not answer")


class Data(LiveCluster):
    def test_cluster_agrees_with_the_edges_and_names_a_frozen_one(self):
        self.cause_peer_hit()
        requests = sum(edge.stats()["requests"] for edge in self.edges)
        wait_for(lambda: self.cluster()["totals"]["requests"] == requests, "the totals")
        transfers = wait_for(lambda: self.cluster()["transfers"], "the transfer")
        self.assertEqual(transfers, [{"from": "edge1", "to": "edge2", "bodies": 1}])

        self.edges[1].freeze()
        wait_for(
            lambda: [state == "up" for state in self.states()] == [True, False, True], "one down"
        )
        self.edges[1].thaw()
        wait_for(lambda: self.states() == ["up"] * 3, "it to return")

    def test_without_the_broker_edges_still_show_and_commands_say_why_they_fail(self):
        self.broker.kill()
        wait_for(lambda: self.cluster()["broker"] == "disconnected", "the loss to show")
        wait_for(lambda: self.states() == ["up"] * 3, "the edges to be asked directly")
        refusal = post(self.names.url + "/commands", {"command": "reset"}, token=self.rig.token)
        self.assertEqual(refusal.status, 503)
        self.assertIn("broker", refusal.json()["error"])

    def test_an_update_at_contentd_reaches_every_spelling_on_every_edge(self):
        urls = [
            edge.url + path for edge in self.edges for path in ("/objects/a", "/objects/a?size=9")
        ]
        for version, body in ((2, {"wait": True}), (3, None)):
            for url in urls:
                get(url)
            outcome = post(self.origin.url + "/objects/a", body, token=self.rig.token).json()
            self.assertTrue(outcome["invalidated"])

            def all_new(wanted=f'"v{version}-'):
                return all(get(url).headers["ETag"].startswith(wanted) for url in urls)

            self.assertTrue(all_new() if body else wait_for(all_new, "the new version"))


class Metrics(LiveCluster):
    def test_promtool_accepts_every_daemon(self):
        self.cause_peer_hit()
        for daemon in (self.edges[2], self.names, self.origin):
            text = get(daemon.admin + "/metrics").text
            self.assertIn("_latency_seconds_bucket{", text)
            run(tool("promtool"), "check", "metrics", stdin=text)

    def test_prometheus_scrapes_the_space_with_the_sample_configuration(self):
        sample = (REPOSITORY / "deploy/prometheus.yml").read_text()
        sample = sample.replace("127.0.0.1:8090", self.names.url.removeprefix("http://"))
        sample = sample.replace("127.0.0.1:8000", self.origin.url.removeprefix("http://"))
        address = f"127.0.0.1:{free_port()}"
        self.rig.start(
            tool("prometheus"),
            f"--config.file={self.rig.write('prometheus.yml', sample.replace(': 5s', ': 1s'))}",
            f"--storage.tsdb.path={self.rig.folder / 'series'}",
            f"--web.listen-address={address}",
        )
        for _ in range(3):
            get(self.edges[0].url + "/objects/a")

        def query(text):
            answer = get_json(f"http://{address}/api/v1/query?query={quote(text)}")
            return [float(row["value"][1]) for row in answer["data"]["result"]]

        wait_for(lambda: query("up") == [1] * 5, "all five daemons to be scraped", timeout=60)
        wait_for(lambda: query(f'edged_local_hits_total{{node="{MARKUP_ID}"}}') == [2], "the hits")
        wait_for(lambda: query("contentd_requests_total") == [1], "the origin's count")
        manual = (REPOSITORY / "docs/control-centre.md").read_text().split("| to see |")[1]
        for documented in re.findall(r"`(.+)`", manual):
            query(documented)
