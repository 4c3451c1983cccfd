"""edgectl report, as headless Chromium shows it."""

import csv
import io
import json
import struct

from support import Rig, SystemTest, edgectl
from support.browser import Browser

SHORT = ("--requests", 1500, "--prefetch", "none")
MARKUP = "=</script><img src=x onerror=\"document.title='run'\"><!--"
CHARTED = """
    const figure = document.querySelectorAll('figure')[arguments[0]];
    return [...figure.querySelectorAll('.plot canvas')].map((canvas) => Object.fromEntries(
        Chart.getChart(canvas).data.datasets.map((set) => [set.label, set.data])));
"""


def simulate(*flags):
    return json.loads(edgectl("sim", "--json", *SHORT, *flags).stdout)


def heights(points):
    return [round(point["y"], 6) for point in points]


def read_csv(content):
    return list(csv.reader(io.StringIO(content.decode())))


class Page(SystemTest):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser(cls.enterClassContext(Rig()))

    def tearDown(self):
        self.assertEqual(self.browser.errors(), [])

    def show(self, *documents, flags=()):
        files = [self.rig.write(f"{i}.json", json.dumps(each)) for i, each in enumerate(documents)]
        edgectl("report", *files, *flags, cwd=self.rig.folder)
        self.browser.open(self.rig.folder / "report.html")

    def test_charts_table_and_sources_show_the_results_and_can_be_saved(self):
        results = simulate("--nodes", "2,4", "--scheme", "alone,siblings", "--seed", 42)
        siblings = [run for run in results["runs"] if run["scheme"] == "siblings"]
        self.show(results)
        self.assertEqual(self.browser.run("return performance.getEntriesByType('resource')"), [])
        self.assertEqual(
            self.browser.texts("#figures h2"), ["By number of nodes", "Time a request"]
        )
        local, cluster, fetches, delay = self.browser.run(CHARTED, 0)
        for chart, member, scale in [
            (local, "local_hit_ratio", 100),
            (cluster, "cluster_hit_ratio", 100),
            (fetches, "origin_fetches", 1),
            (delay, "modelled_delay_ms", 1),
        ]:
            expected = [round(scale * run[member], 6) for run in siblings]
            self.assertEqual(heights(chart["siblings"]), expected)
        self.assertIn("pooled opt", cluster)
        self.assertEqual(len(self.browser.texts("tbody tr")), 4)
        for fact in (results["command"], "42", siblings[0]["trace"]["sha256"]):
            self.assertIn(fact, self.browser.texts("#sources dd"))

        self.browser.click(".panel:nth-child(3) .save-figures")
        rows = read_csv(self.browser.downloaded("figure-1-origin-fetches.csv"))
        self.assertEqual(rows[0], ["Nodes", "alone", "siblings"])
        self.assertEqual([int(row[2]) for row in rows[1:]], heights(fetches["siblings"]))
        self.browser.click(".save-image")
        image = self.browser.downloaded("figure-1-local-hits.png")
        self.assertEqual(image[1:4], b"PNG")
        self.assertGreater(struct.unpack(">I", image[16:20])[0], 2000)

    def test_policies_by_capacity_and_exponent_are_averaged_over_seeds(self):
        flags = ("--nodes", 1, "--capacity", "10,20", "--zipf", "0.8,1.2", "--policy", "lru,lfu")
        files = [simulate(*flags, "--seed", seed) for seed in (1, 2)]
        self.show(*files)
        self.assertEqual(self.browser.texts("#figures h2")[:2], ["By capacity", "By Zipf exponent"])
        hits = [
            run["local_hits"] / 15
            for file in files
            for run in file["runs"]
            if (run["policy"], run["capacity"], run["trace"]["zipf"]) == ("lfu", 20, 1.2)
        ]
        point = self.browser.run(CHARTED, 0)[1]["lfu"][1]
        for name, value in [("x", 20), ("y", sum(hits) / 2), ("low", min(hits))]:
            self.assertAlmostEqual(point[name], value)

    def test_runs_that_differ_in_what_is_not_recorded_stay_apart(self):
        self.show(
            simulate("--nodes", 2), simulate("--nodes", 2), simulate("--nodes", 3, "--keys", 9)
        )
        self.assertEqual(len(self.browser.texts("#table table")), 2)
        self.assertEqual(len(self.browser.run(CHARTED, 0)[1]["Origin fetches"]), 2)

    def test_workloads_of_two_shapes_are_not_averaged_as_two_seeds(self):
        self.show(simulate("--keys", 10, "--seed", 1), simulate("--keys", 500, "--seed", 2))
        self.assertEqual(len(self.browser.texts("#table table")), 2)

    def test_a_live_run_is_drawn_over_time(self):
        results = json.loads(edgectl("run", "--json", "--nodes", 2, *SHORT).stdout)
        self.show(results)
        self.assertEqual(self.browser.texts("#figures h2"), ["Side by side", "Over a live run"])
        series = results["runs"][0]["series"]
        members = ["latency_p50_ms", "latency_p99_ms", "cpu_percent", "resident_bytes"]
        for chart, member in zip(self.browser.run(CHARTED, 1), members, strict=True):
            (points,) = chart.values()
            scale = 2**20 if member == "resident_bytes" else 1
            expected = [round(sample[member] / scale, 6) for sample in series if member in sample]
            self.assertTrue(expected)
            self.assertEqual(heights(points), expected)

    def test_the_mobile_experiment_has_its_own_figure(self):
        flags = ("--workload", "saccs", "--seeds", 1, "--policy", "lru", "--json")
        results = json.loads(edgectl("sim", *flags).stdout)
        self.show(results)
        hits = self.browser.run(CHARTED, 0)[0]["Hits"][0]
        self.assertAlmostEqual(hits, 100 * results["runs"][0]["hit_ratio"])

    def test_markup_and_formulas_stay_text(self):
        results = simulate("--nodes", 1)
        results["command"] = results["runs"][0]["policy"] = MARKUP
        self.show(results, flags=("--title", MARKUP))
        self.assertEqual(self.browser.run("return [document.title, document.images]"), [MARKUP, []])
        self.assertIn(MARKUP, self.browser.texts("td"))
        self.browser.click("#save-runs")
        row = dict(zip(*read_csv(self.browser.downloaded("runs.csv")), strict=True))
        self.assertEqual((row["policy"], row["requests"]), ("'" + MARKUP, "1500"))


class Input(SystemTest):
    def test_results_may_be_piped_or_saved_as_utf16(self):
        text = json.dumps(simulate())
        path = self.rig.write("a.json", text.encode("utf-16"))
        for source in ("-", path):
            page = edgectl("report", source, "--output", "-", stdin=text).stdout
            self.assertIn('"origin_fetches":', page)

    def test_a_bad_file_is_named_and_nothing_is_overwritten(self):
        page = self.rig.write("report.html", "an earlier report")
        for content, cause in [
            ("nodes,requests\n", "line 1: not JSON"),
            ('{"runs": []}', 'no "runs"'),
            ('{"v": 2, "runs": [{}]}', "newer edgectl"),
            ('{"runs": [{"nodes": 1}]}', 'run 1: "requests" is missing'),
        ]:
            path = self.rig.write("bad.json", content)
            message = edgectl("report", path, "--output", page, status=1).stderr
            self.assertIn(f"{path}: ", message)
            self.assertIn(cause, message)
        self.assertIn("overwrite", edgectl("report", page, "--output", page, status=1).stderr)
        self.assertEqual(page.read_text(), "an earlier report")
