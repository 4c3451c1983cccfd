"""Requests that meet at one fill: the faults that users of other caches have reported."""

import http.client

from support import Reply, post
from support.proxying import EXPIRED, FRESH, ProxyTest, noise

LARGE = 12_000_000  # more than the sockets between a client and the edge can hold


class Collapsing(ProxyTest):
    def crowd(self, barrier, target, headers):
        """The first of the clients is at the origin's barrier, and the others wait behind it."""
        answers = [self.get_later(target, headers[0])]
        barrier.wait_for_arrivals()
        answers += [self.get_later(target, fields) for fields in headers[1:]]
        self.wait_for_stat("collapsed", len(headers) - 1)
        return answers

    def test_a_stampede_on_a_missing_key_makes_one_fetch(self):
        barrier = self.origin.barrier()
        self.origin.serve("/a", body=b"x", headers=FRESH, hold=barrier)
        answers = self.crowd(barrier, "/a", [{}] * 30)
        barrier.release()
        self.assertEqual([answer.result().body for answer in answers], [b"x"] * 30)
        stats = self.edge.stats()
        self.assertEqual((stats["origin_misses"], stats["origin_fetches"]), (30, 1))
        self.assertEqual(self.origin.count("/a"), 1)

    def test_one_clients_several_ranges_do_not_end_the_collapsing(self):
        self.origin.serve("/a", status=206, body=b"parts", headers=FRESH)
        self.assertEqual(self.get("/a", {"Range": "bytes=0-1,5-6"}).status, 206)
        barrier = self.origin.barrier()
        self.origin.serve("/a", body=b"whole", headers=FRESH, hold=barrier)
        answers = self.crowd(barrier, "/a", [{}, {}])
        barrier.release()
        self.assertEqual([answer.result().body for answer in answers], [b"whole"] * 2)

    def test_a_stampede_on_an_expired_key_makes_one_revalidation(self):
        self.origin.serve("/a", body=b"x", headers={**EXPIRED, "ETag": '"1"'})
        self.get("/a")
        barrier = self.origin.barrier()
        self.origin.serve("/a", status=304, headers=FRESH, hold=barrier)
        answers = self.crowd(barrier, "/a", [{}] * 30)
        barrier.release()
        self.assertEqual([answer.result().body for answer in answers], [b"x"] * 30)
        self.assertEqual(self.origin.count("/a"), 2)

    def assert_each_gets_its_own(self, field, headers, values, fetches):
        barrier = self.origin.barrier()
        self.origin.route(
            "/a", lambda seen: Reply(seen.headers[field].encode(), 200, headers, barrier)
        )
        answers = self.crowd(barrier, "/a", [{field: value} for value in values])
        barrier.release()
        self.assertEqual([answer.result().text for answer in answers], values)
        self.assertEqual(self.origin.count("/a"), fetches)

    def test_a_waiter_never_gets_anothers_private_answer(self):
        private = {"Cache-Control": "private, max-age=600"}
        self.assert_each_gets_its_own("Cookie", private, list("abcde"), 5)

    def test_a_waiter_never_gets_anothers_cookie(self):
        self.assert_each_gets_its_own("Cookie", {**FRESH, "Set-Cookie": "a=b"}, list("abcde"), 5)

    def test_a_waiter_never_gets_anothers_authorised_answer(self):
        self.assert_each_gets_its_own("Authorization", FRESH, list("abcde"), 5)

    def test_waiters_make_one_fetch_for_each_variant(self):
        self.assert_each_gets_its_own("X-Kind", {**FRESH, "Vary": "X-Kind"}, list("abc") * 4, 3)

    def test_waiters_on_an_uncacheable_answer_go_on_together(self):
        first, later = self.origin.barrier(), self.origin.barrier()
        self.origin.serve("/a", headers={"Cache-Control": "no-store"}, hold=first)
        answers = self.crowd(first, "/a", [{}] * 8)
        self.origin.serve("/a", headers={"Cache-Control": "no-store"}, hold=later)
        first.release()
        later.wait_for_arrivals(7)
        # Nor do the next ones wait for each other.
        answers += [self.get_later("/a") for _ in range(3)]
        later.wait_for_arrivals(10)
        later.release()
        self.assertEqual({answer.result().status for answer in answers}, {200})

    def test_the_first_client_leaving_does_not_fail_the_rest(self):
        barrier = self.origin.barrier()
        body = noise(600_000)
        self.origin.serve("/a", body=[body[:1000], barrier, body[1000:]], headers=FRESH)
        first = self.ask("/a")
        first.recv(1)
        second = self.head_of(self.ask("/a"))
        first.close()
        barrier.release()
        self.assertEqual(second.read(), body)
        self.assertEqual((self.get("/a").source, self.origin.count("/a")), ("local", 1))

    def test_hung_origin_requests_do_not_starve_hits(self):
        self.origin.serve("/hot", body=b"x", headers=FRESH)
        self.get("/hot")
        barrier = self.origin.barrier()
        self.origin.serve("*", hold=barrier)
        for number in range(100):
            self.ask(f"/hung/{number}")
        barrier.wait_for_arrivals(100)
        self.assertEqual({self.get("/hot").source for _ in range(10)}, {"local"})

    def test_a_fill_that_a_purge_overtakes_is_neither_joined_nor_stored(self):
        barrier = self.origin.barrier()
        self.origin.serve("/a", body=b"old", headers=FRESH, hold=barrier)
        early = self.get_later("/a")
        barrier.wait_for_arrivals()
        self.origin.serve("/a", body=b"new", headers=FRESH)
        self.assertEqual(post(self.edge.admin + "/purge", {"key": "/a"}).status, 200)
        self.assertEqual(self.get("/a").body, b"new")
        barrier.release()
        early.result()
        self.assertEqual(self.get("/a").body, b"new")


class Streaming(ProxyTest):
    def test_the_first_byte_goes_out_before_the_last_arrives(self):
        for number, headers in enumerate([FRESH, {**FRESH, "Content-Length": "9"}, {}]):
            with self.subTest(headers):
                barrier = self.origin.barrier()
                self.origin.serve(f"/{number}", body=[b"first", barrier, b"last"], headers=headers)
                answer = self.head_of(self.ask(f"/{number}"))
                self.assertEqual(answer.read(5), b"first")
                barrier.release()
                self.assertEqual(answer.read(), b"last")

    def test_a_cut_body_looks_cut_and_is_not_stored(self):
        for number, headers in enumerate([FRESH, {**FRESH, "Content-Length": "9"}]):
            with self.subTest(headers):
                path, barrier = f"/{number}", self.origin.barrier()
                self.origin.serve(path, body=[b"half", barrier], headers=headers, cut=True)
                answers = [self.head_of(self.ask(path)) for _ in range(2)]
                barrier.release()
                for answer in answers:
                    self.assertRaises((http.client.IncompleteRead, ConnectionError), answer.read)
                self.origin.serve(path, body=b"whole", headers=FRESH)
                self.assertEqual(self.get(path).body, b"whole")

    def test_an_unasked_206_is_not_stored_as_the_whole(self):
        self.origin.serve(
            "/a", body=b"ab", status=206, headers={**FRESH, "Content-Range": "bytes 0-1/5"}
        )
        self.get("/a")
        self.origin.serve("/a", body=b"abcde", headers=FRESH)
        self.assertEqual(self.get("/a").body, b"abcde")

    def test_a_slow_client_slows_nobody_else(self):
        body, barrier = noise(LARGE), self.origin.barrier()
        self.origin.serve("/a", body=[body[:10], barrier, body[10:]], headers=FRESH)
        slow, fast = self.head_of(self.ask("/a")), self.head_of(self.ask("/a"))
        barrier.release()
        self.assertEqual(fast.read(), body)
        self.assertEqual(slow.read(), body)
        self.assertEqual(self.origin.count("/a"), 1)

    def test_eviction_under_a_slow_reader_leaves_its_body_whole(self):
        self.start_edge("--capacity", 1, "--policy", "lru")
        self.origin.route("*", lambda seen: Reply(noise(LARGE, seen.target), headers=FRESH))
        self.get("/a")
        slow = self.head_of(self.ask("/a"))
        self.get("/b")
        self.assertEqual(self.edge.stats()["evictions"], 1)
        self.assertEqual(slow.read(), noise(LARGE, "/a"))

    def test_a_body_too_large_to_keep_passes_through_to_everyone(self):
        self.start_edge("--max-object", "1MiB")
        body = noise(LARGE)
        for path, length in [("/chunked", {}), ("/sized", {"Content-Length": str(LARGE)})]:
            with self.subTest(path):
                barrier = self.origin.barrier()
                self.origin.serve(
                    path, body=[body[:10], barrier, body[10:]], headers={**FRESH, **length}
                )
                slow, fast = self.head_of(self.ask(path)), self.head_of(self.ask(path))
                barrier.release()
                self.assertEqual(fast.read(), body)
                self.assertEqual(slow.read(), body)
        self.assertEqual(self.edge.stats()["objects"], 0)

    def test_a_shared_body_that_outgrows_the_limit_is_never_spliced_with_another(self):
        self.start_edge("--max-object", "1MiB")
        body, barrier = noise(2_000_000), self.origin.barrier()
        self.origin.serve("/a", body=[body[:10], barrier, body[10:]], headers=FRESH)
        first, second = self.head_of(self.ask("/a")), self.head_of(self.ask("/a"))
        self.origin.serve("/a", body=[noise(2_000_000, "another")], headers=FRESH)
        barrier.release()
        self.assertEqual(first.read(), body)
        self.assertRaises((http.client.IncompleteRead, ConnectionError), second.read)

    def test_a_client_that_leaves_a_passing_body_ends_its_fetch(self):
        self.origin.serve("/endless", body=(bytes(65536) for _ in range(100_000)))
        connection = self.ask("/endless")
        connection.recv(1)
        connection.close()
        self.wait_for_stat("fills", 0)
