"""What one edge stores, for how long, and for whom (RFC 9111)."""

import time
from email.utils import formatdate

from support import Reply, request, wait_for
from support.proxying import EXPIRED, FRESH, ProxyTest


def date(offset):
    return formatdate(time.time() + offset, usegmt=True)


def validating(headers, confirmation):
    """Answers a conditional request with a 304."""

    def script(seen):
        if "If-None-Match" in seen.headers or "If-Modified-Since" in seen.headers:
            return Reply(status=304, headers=confirmation)
        return Reply(b"body", headers=headers)

    return script


class Storing(ProxyTest):
    def test_a_clients_no_store_leaves_what_the_origin_confirms(self):
        self.origin.route("/a", validating({**FRESH, "ETag": '"1"'}, FRESH))
        self.get("/a")
        self.assertEqual(self.get("/a", {"Cache-Control": "no-cache, no-store"}).body, b"body")
        self.assertEqual(self.get("/a").source, "local")

    def test_which_responses_are_reused(self):
        cases = [
            (True, 200, FRESH),
            (True, 404, FRESH),
            (True, 200, {"Cache-Control": "max-age=0, S-MAXAGE=600"}),
            (True, 200, {"Expires": date(600)}),
            (True, 200, {"Last-Modified": date(-6000)}),
            (True, 200, {"Cache-Control": "no-store", "CDN-Cache-Control": "max-age=600"}),
            (False, 200, {}),
            (False, 200, EXPIRED),
            (False, 403, {"Last-Modified": date(-6000)}),
            (False, 200, {"Expires": "0", "Last-Modified": date(-6000)}),
            (False, 200, {"Cache-Control": "max-age=600, private"}),
            (False, 200, {"Cache-Control": "max-age=600, no-store"}),
            (False, 200, {"Cache-Control": "max-age=600, no-cache"}),
            (False, 200, {**FRESH, "CDN-Cache-Control": "no-store"}),
            (False, 200, {**FRESH, "Date": date(-700)}),
            (False, 200, {**FRESH, "Set-Cookie": "a=b"}),
            (False, 200, {**FRESH, "Vary": "Accept, *"}),
        ]
        for number, (reused, status, headers) in enumerate(cases):
            with self.subTest(status=status, headers=headers):
                self.origin.serve(f"/{number}", body=b"x", status=status, headers=headers)
                self.get(f"/{number}")
                again = self.get(f"/{number}")
                self.assertEqual((again.status, again.body), (status, b"x"))
                self.assertEqual(again.source, "local" if reused else "origin")

    def test_cache_status_age_and_via(self):
        self.origin.serve("/a", body=b"x", headers={**FRESH, "Age": "100", "Via": "1.1 inner"})
        miss, hit = self.get("/a"), self.get("/a")
        self.assertEqual(miss.headers["Cache-Status"], "edge0; fwd=uri-miss; detail=origin")
        self.assertEqual(hit.headers["Cache-Status"], "edge0; hit")
        self.assertIn(int(hit.headers["Age"]), range(100, 130))
        self.assertEqual(hit.headers.get_all("Via"), ["1.1 inner", "1.1 edge0"])
        self.assertEqual(self.origin.requests[0].headers["Via"], "1.1 edge0")

    def test_age_of_a_hot_object_goes_on_rising(self):
        self.origin.serve("/a", body=b"x", headers=FRESH)
        wait_for(lambda: int(self.get("/a").headers.get("Age", 0)) >= 1, "Age to rise")
        self.assertEqual(self.origin.count("/a"), 1)

    def test_default_ttl_is_only_for_responses_without_a_lifetime(self):
        self.start_edge("--default-ttl", 600)
        self.origin.serve("/bare", body=b"x")
        self.origin.serve("/zero", body=b"x", headers={"Cache-Control": "max-age=0"})
        sources = [self.get(path).source for path in ("/bare", "/bare", "/zero", "/zero")]
        self.assertEqual(sources, ["origin", "local", "origin", "origin"])

    def test_cookies_are_shared_on_request(self):
        self.start_edge("--share-cookies")
        self.origin.serve("/a", body=b"x", headers={**FRESH, "Set-Cookie": "a=b"})
        self.get("/a")
        self.assertEqual(self.get("/a").source, "local")

    def test_authorization_keeps_answers_apart_unless_they_are_public(self):
        self.origin.route(
            "/me", lambda seen: Reply(seen.headers.get("Authorization", "-").encode(), 200, FRESH)
        )
        bodies = [
            self.get("/me", {"Authorization": who} if who else {}).body
            for who in ("ann", None, "bob", None)
        ]
        self.assertEqual(bodies, [b"ann", b"-", b"bob", b"-"])
        self.origin.serve("/all", body=b"x", headers={"Cache-Control": "public, max-age=600"})
        self.get("/all", {"Authorization": "ann"})
        self.assertEqual(self.get("/all", {"Authorization": "bob"}).source, "local")

    def test_variants_are_kept_side_by_side(self):
        self.origin.route(
            "/a",
            lambda seen: Reply(
                seen.headers.get("Accept-Language", "-").encode(),
                headers={**FRESH, "Vary": "Accept-Language"},
            ),
        )
        for source in ("origin", "local"):
            for language in ("en", "fr", None):
                answer = self.get("/a", {"Accept-Language": language} if language else {})
                self.assertEqual((answer.text, answer.source), (language or "-", source))
        self.assertEqual(self.get("/a", {"Accept-Language": "EN"}).source, "local")
        # The origin never sees a field that Connection names, so neither may the variant.
        hidden = {"Accept-Language": "de", "Connection": "Accept-Language"}
        self.assertEqual(self.get("/a", hidden).text, "-")
        self.assertEqual(self.get("/a", {"Accept-Language": "de"}).text, "de")

    def test_variants_of_one_key_are_bounded(self):
        self.origin.serve("/a", body=b"x", headers={**FRESH, "Vary": "X-Any"})
        for number in range(80):
            self.get("/a", {"X-Any": str(number)})
        self.assertEqual(self.edge.stats()["objects"], 64)

    def test_request_directives(self):
        self.origin.serve("/a", body=b"x", headers={**FRESH, "Age": "100"})
        self.assertEqual(self.get("/a", {"Cache-Control": "only-if-cached"}).status, 504)
        self.get("/a")
        for directive, source in [
            ("only-if-cached", "local"),
            ("max-age=500", "local"),
            ("max-age=50", "origin"),
            ("min-fresh=550", "origin"),
            ("no-cache", "origin"),
        ]:
            self.assertEqual(self.get("/a", {"Cache-Control": directive}).source, source, directive)
        self.origin.serve("/old", body=b"x", headers=EXPIRED)
        self.get("/old")
        self.assertEqual(self.get("/old", {"Cache-Control": "max-stale=60"}).source, "local")


class Validating(ProxyTest):
    def test_a_304_refreshes_the_entry_and_its_headers(self):
        stored = {**EXPIRED, "ETag": '"1"', "X-Kept": "old", "X-Changed": "old"}
        self.origin.route("/a", validating(stored, {**FRESH, "X-Changed": "new"}))
        self.get("/a")
        for source in ("origin", "local"):
            answer = self.get("/a")
            self.assertEqual((answer.status, answer.body, answer.source), (200, b"body", source))
            self.assertEqual(answer.headers["X-Kept"], "old")
            self.assertEqual(answer.headers.get_all("X-Changed"), ["new"])
        self.assertEqual(self.origin.requests[1].headers["If-None-Match"], '"1"')

    def test_a_304_that_sets_a_cookie_reaches_one_client(self):
        confirmation = {**FRESH, "Set-Cookie": "who=ann"}
        self.origin.route("/a", validating({**EXPIRED, "ETag": '"1"'}, confirmation))
        self.get("/a")
        self.assertEqual(self.get("/a").headers["Set-Cookie"], "who=ann")
        self.assertIsNone(self.get("/a").headers["Set-Cookie"])

    def test_clients_conditions_are_judged_at_the_edge(self):
        modified = date(-100)
        self.origin.serve(
            "/a", body=b"x", headers={**FRESH, "ETag": '"1"', "Last-Modified": modified}
        )
        for headers, status in [
            ({"If-None-Match": '"0", W/"1"'}, 304),
            ({"If-None-Match": '"2"', "If-Modified-Since": modified}, 200),
            ({"If-Modified-Since": modified}, 304),
            ({"If-Modified-Since": date(-200)}, 200),
        ]:
            self.assertEqual(self.get("/a", headers).status, status, headers)
        self.assertEqual(self.origin.count("/a"), 1)

    def test_stale_while_revalidate_answers_at_once_and_refreshes_once(self):
        headers = {"Cache-Control": "max-age=1, stale-while-revalidate=600", "Age": "5"}
        self.origin.serve("/a", body=b"old", headers=headers)
        self.get("/a")
        barrier = self.origin.barrier()
        self.origin.serve("/a", body=b"new", headers=FRESH, hold=barrier)
        self.assertEqual([self.get("/a").body for _ in range(3)], [b"old"] * 3)
        barrier.release()
        wait_for(lambda: self.get("/a").body == b"new", "the refreshed body")
        self.assertEqual(self.origin.count("/a"), 2)

    def test_when_a_stale_response_stands_in_for_a_failing_origin(self):
        error, silence = Reply(b"down", 503), Reply(raw=b"")
        cases = [
            ("max-age=1, stale-if-error=600", 100, error, 200),
            ("max-age=1, stale-if-error=600", 700, error, 503),
            ("max-age=1", 2, error, 503),
            ("max-age=1", 2, silence, 200),
            ("max-age=1", 100, silence, 502),
            ("max-age=1, must-revalidate", 2, silence, 502),
        ]
        for number, (control, age, failure, status) in enumerate(cases):
            with self.subTest(control=control, age=age, failure=failure):
                path = f"/{number}"
                self.origin.serve(path, headers={"Cache-Control": control, "Age": str(age)})
                self.get(path)
                self.origin.route(path, lambda _, failure=failure: failure)
                self.assertEqual(self.get(path).status, status)


class Methods(ProxyTest):
    def test_head_is_answered_from_a_stored_get_and_stores_nothing(self):
        self.origin.serve("/a", body=b"12345", headers=FRESH)
        for source in ("origin", "local"):
            head = request("HEAD", self.edge.url + "/a")
            self.assertEqual((head.headers["Content-Length"], head.source), ("5", source))
            self.assertEqual(self.get("/a").body, b"12345")

    def test_a_successful_unsafe_method_invalidates_its_target_and_location(self):
        for method, status, source in [
            ("POST", 201, "origin"),
            ("DELETE", 204, "origin"),
            ("PUT", 500, "local"),
            ("OPTIONS", 200, "local"),
        ]:
            with self.subTest(method):
                self.origin.route(
                    "*",
                    lambda seen, status=status: (
                        Reply(b"x", headers=FRESH)
                        if seen.method == "GET"
                        else Reply(status=status, headers={**FRESH, "Location": "/b"})
                    ),
                )
                self.get("/a")
                self.get("/b")
                self.assertEqual(request(method, self.edge.url + "/a", b"").status, status)
                self.assertEqual([self.get("/a").source, self.get("/b").source], [source] * 2)
