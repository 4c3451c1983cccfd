"""The origin server: objects, files, conditions, ranges, the delay and updates."""

import os

from support import (
    TIMEOUT,
    Rig,
    SystemTest,
    get,
    in_background,
    post,
    program,
    request,
    run,
    wait_for,
)


class Objects(SystemTest):
    @classmethod
    def setUpClass(cls):
        cls.origin = cls.enterClassContext(Rig()).contentd("--object-size=2KiB", "--max-age=90")

    def fetch(self, target, **headers):
        fields = {name.replace("_", "-"): value for name, value in headers.items()}
        return get(self.origin.url + target, headers=fields)

    def test_an_object_is_repeatable_and_its_own(self):
        first = self.fetch("/objects/a")
        self.assertEqual((first.status, len(first.body)), (200, 2048))
        self.assertEqual(first.headers["ETag"], '"v1-2048"')
        self.assertEqual(first.headers["Cache-Control"], "max-age=90")
        self.assertEqual(self.fetch("/objects/%61").body, first.body)
        self.assertNotEqual(self.fetch("/objects/b").body, first.body)

    def test_size_is_chosen_by_the_query(self):
        for size in (0, 1, 65536, 65537, 1_000_003):
            self.assertEqual(len(self.fetch(f"/objects/a?size={size}").body), size)
        for size in ("-1", "x", "", "99999999999999999999"):
            refusal = self.fetch(f"/objects/a?size={size}")
            self.assertEqual(refusal.status, 400)
            self.assertIn("size must be", refusal.json()["error"])

    def test_ranges_are_parts_of_the_whole(self):
        target = "/objects/a?size=300000"
        whole = self.fetch(target).body
        for wanted, part in [
            ("3-10", whole[3:11]),
            ("-5", whole[-5:]),
            ("100001-", whole[100001:]),
        ]:
            answer = self.fetch(target, Range=f"bytes={wanted}")
            self.assertEqual((answer.status, answer.body), (206, part))
        beyond = self.fetch(target, Range="bytes=300000-")
        self.assertEqual((beyond.status, beyond.headers["Content-Range"]), (416, "bytes */300000"))
        self.assertEqual(self.fetch(target, Range="bytes=0-1", If_Range='"old"').body, whole)

    def test_the_end_of_a_huge_object_costs_only_its_own_length(self):
        self.assertEqual(len(self.fetch(f"/objects/a?size={2**40}", Range="bytes=-9").body), 9)

    def test_conditions(self):
        same = self.fetch("/objects/a", If_None_Match='"x", "v1-2048"')
        self.assertEqual((same.status, same.headers["ETag"]), (304, '"v1-2048"'))
        self.assertIn(same.headers["Content-Length"], (None, "2048"))
        self.assertEqual(self.fetch("/objects/a", If_None_Match='"v2-2048"').status, 200)
        self.assertEqual(self.fetch("/objects/a", If_Match='"v1-2048"').status, 200)
        self.assertEqual(self.fetch("/objects/a", If_Match='W/"v1-2048"').status, 412)

    def test_only_content_requests_are_counted(self):
        before = self.origin.stats()
        head = request("HEAD", self.origin.url + "/objects/a")
        self.assertEqual((head.headers["Content-Length"], head.body), ("2048", b""))
        for route in ("/healthz", "/readyz", "/metrics"):
            self.assertEqual(self.fetch(route).status, 200)
        after = self.origin.stats()
        self.assertEqual(after["requests"], before["requests"] + 1)
        self.assertEqual(after["body_bytes"], before["body_bytes"])


class Files(SystemTest):
    @classmethod
    def setUpClass(cls):
        rig = cls.enterClassContext(Rig())
        cls.page = rig.write("site/page.html", "<p>page")
        cls.root = cls.page.parent
        secret = rig.write("site-private/secret", "secret")
        rig.write("site/.env", "secret")
        rig.write("site/docs/index.html", "index")
        rig.write("site/a b+é.txt", "spaced")
        (cls.root / "relative").symlink_to("page.html")
        (cls.root / "absolute").symlink_to(cls.page)
        (cls.root / "out").symlink_to("../site-private/secret")
        (cls.root / "far").symlink_to(secret.parent)
        (cls.root / "loop").symlink_to("loop")
        os.mkfifo(cls.root / "pipe")
        cls.secret = secret
        cls.url = rig.contentd("--root", cls.root).url

    def test_files_are_served_with_type_and_validators(self):
        page = get(self.url + "/page.html")
        self.assertEqual(page.text, "<p>page")
        self.assertEqual(page.headers["Content-Type"], "text/html; charset=utf-8")
        since = {"If-Modified-Since": page.headers["Last-Modified"]}
        self.assertEqual(get(self.url + "/page.html", headers=since).status, 304)
        self.assertEqual(get(self.url + "/page.html", headers={"Range": "bytes=3-"}).text, "page")
        self.assertEqual(get(self.url + "/a%20b+%C3%A9.txt").text, "spaced")

    def test_a_folder_is_served_by_its_index(self):
        self.assertEqual(get(self.url + "/docs?x=1").headers["Location"], "/docs/?x=1")
        self.assertEqual(get(self.url + "/docs/").text, "index")
        self.assertEqual(get(self.url + "/").status, 404)

    def test_links_within_the_root_are_followed(self):
        for link in ("/relative", "/absolute"):
            self.assertEqual(get(self.url + link).text, "<p>page")

    def test_nothing_outside_the_root_or_hidden_is_served(self):
        for target in [
            "/../site-private/secret",
            "/%2e%2e/site-private/secret",
            "/docs/..%2f..%2fsite-private/secret",
            f"/{self.secret}",
            "/%2f" + str(self.secret)[1:],
            "/out",
            "/far",
            "/far/secret",
            "/loop",
            "/pipe",
            "/.env",
        ]:
            with self.subTest(target):
                self.assertEqual(get(self.url + target).status, 404)
        self.assertEqual(get(self.url + "/page.html%00.png").status, 400)

    def test_a_file_replaced_with_the_same_size_and_time_gets_a_new_etag(self):
        file = self.root / "news.txt"
        file.write_text("old")
        stamp = file.stat()
        etag = get(self.url + "/news.txt").headers["ETag"]
        file.write_text("new")
        os.utime(file, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
        self.assertEqual(post(self.url + "/news.txt").status, 200)
        self.assertEqual(get(self.url + "/news.txt", headers={"If-None-Match": etag}).text, "new")

    def test_a_missing_root_is_named(self):
        done = run(program("contentd"), "--listen=127.0.0.1:0", "--root=nowhere", status=1)
        self.assertIn("nowhere: No such file or directory", done.stderr)


class Delay(SystemTest):
    def test_delayed_answers_block_nothing_and_are_sent_on_stopping(self):
        origin = self.rig.contentd("--delay", "1h")
        answers = [in_background(get, f"{origin.url}/objects/{key}") for key in range(20)]
        wait_for(lambda: origin.stats()["requests"] == 20, "all requests to be held")
        self.assertFalse(any(answer.done() for answer in answers))
        self.assertEqual(origin.stop(), 0)
        self.assertEqual({answer.result(TIMEOUT).status for answer in answers}, {200})

    def test_an_answer_waits_for_the_delay(self):
        origin = self.rig.contentd("--delay", "50ms")
        self.assertEqual(get(origin.url + "/objects/a").status, 200)
        self.assertGreaterEqual(origin.stats()["latency"]["mean_ms"], 50)


class Updates(SystemTest):
    def with_broker(self):
        origin = self.rig.contentd("--broker", self.rig.broker().url)
        wait_for(lambda: origin.stats()["broker_connected"], "the broker")
        return origin

    def test_an_update_needs_the_token_and_changes_the_body(self):
        url = self.rig.contentd("--token-file", self.rig.token_file).url + "/objects/a"
        old = get(url).body
        self.assertEqual(post(url).status, 401)
        self.assertEqual(get(url).body, old)
        self.assertEqual(post(url, token=self.rig.token).json()["version"], 2)
        new = get(url, headers={"If-None-Match": '"v1-1024"'})
        self.assertEqual((new.status, new.headers["ETag"]), (200, '"v2-1024"'))
        self.assertNotEqual(new.body, old)

    def test_only_an_object_served_since_its_last_update_is_invalidated(self):
        origin = self.with_broker()
        url = origin.url + "/objects/a"

        def invalidated():
            return post(url).json()["invalidated"]

        self.assertEqual([invalidated(), invalidated()], [True, False])
        get(origin.url + "/objects/b")
        self.assertFalse(invalidated())
        get(url + "?size=5")
        self.assertEqual([invalidated(), invalidated()], [True, False])
        get(url, headers={"If-None-Match": get(url).headers["ETag"]})
        self.assertEqual([invalidated(), invalidated()], [True, False])
        origin.restart()
        self.assertTrue(invalidated())

    def test_a_path_too_long_for_a_purge_is_not_updated(self):
        origin = self.with_broker()
        self.assertEqual(post(origin.url + "/objects/" + "a" * 17_000).status, 414)
        self.assertEqual(origin.stats()["updates"], 0)

    def test_a_path_in_the_name_servers_url_is_kept(self):
        names = self.rig.origin()
        names.serve("*", body=b"{}")
        post(self.rig.contentd("--nameserver", names.url + "/names/").url + "/objects/a")
        self.assertEqual({seen.target for seen in names.requests}, {"/names/purges"})

    def test_a_spelling_that_no_invalidation_reaches_must_be_revalidated(self):
        answer = get(self.with_broker().url + "/objects/%61")
        self.assertEqual(answer.headers["Cache-Control"], "no-cache")

    def test_an_update_makes_the_name_server_forget_the_old_digest(self):
        token = ("--token-file", self.rig.token_file)
        names = self.rig.nameserver(*token)
        origin = self.rig.contentd("--nameserver", names.url, *token)
        known = ["/objects/a", "/objects/a?size=5", "/objects/ab"]
        pairs = [{"name": name, "digest": "1" * 64} for name in known]
        post(names.url + "/names", {"names": pairs}, token=self.rig.token)
        post(origin.url + "/objects/a", token=self.rig.token)
        urls = [f"{names.url}/names?name={name}" for name in known]
        wait_for(lambda: [get(url).status for url in urls] == [404, 404, 200], "it to forget")

        names.freeze()
        outcome = post(origin.url + "/objects/a", token=self.rig.token).json()
        self.assertEqual(outcome["version"], 3)
        self.assertIn(names.url, outcome["nameserver_error"])

    def test_versions_outlast_a_kill_with_a_state_file(self):
        state = self.rig.folder / "state"
        origin = self.rig.contentd("--state", state)
        post(origin.url + "/objects/a")
        origin.kill()
        with state.open("a") as file:
            file.write("00000000000")
        origin.start()
        self.assertEqual(get(origin.url + "/objects/a").headers["ETag"], '"v2-1024"')
        self.assertEqual(post(origin.url + "/objects/a").json()["version"], 3)

    def test_another_file_is_not_taken_for_a_state_file(self):
        notes = self.rig.write("notes", "precious\n")
        done = run(program("contentd"), "--listen=127.0.0.1:0", "--state", notes, status=1)
        self.assertIn("is not a state file", done.stderr)
        self.assertEqual(notes.read_text(), "precious\n")
