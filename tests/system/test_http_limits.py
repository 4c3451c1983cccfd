"""An edge's stated limits, and how it stops."""

import signal

from support import accepts, request, wait_for
from support.proxying import FRESH, ProxyTest


class Limits(ProxyTest):
    def test_requests_past_a_limit_or_malformed_get_their_status(self):
        self.origin.serve("*", body=b"x", headers={"X-Large": "r" * 6_000})
        many = "".join(f"X-{number}: 1\r\n" for number in range(101))
        for status, target, fields in [
            (200, "/" + "u" * 8000, "X-Large: " + "h" * 6000 + "\r\n"),
            (414, "/" + "u" * 8200, ""),
            (414, "/" + "u" * 40_000, ""),
            (431, "/", "X-Large: " + "h" * 15_000 + "\r\n"),
            (431, "/", "X-Large: " + "h" * 40_000 + "\r\n"),
            (431, "/", many),
            (400, "/a b", ""),
            (400, "/", "Bad Name: 1\r\n"),
            (400, "/", "Content-Length: 1\r\nTransfer-Encoding: chunked\r\n"),
            (400, "/", "Content-Length: 0\r\nContent-Length: 5\r\n"),
        ]:
            with self.subTest(status=status, target=target[:20], fields=fields[:40]):
                answer = self.head_of(self.send(f"GET {target} HTTP/1.1\r\n{fields}\r\n"))
                self.assertEqual(answer.status, status)
        self.assertEqual(len(self.origin.requests), 1)

    def test_response_headers_past_the_limit_give_a_502(self):
        self.origin.serve("/a", headers={"X-Large": "r" * 15_000})
        answer = self.get("/a")
        self.assertEqual(answer.status, 502)
        self.assertIn("--max-header", answer.text)

    def test_the_two_heads_share_a_connections_memory(self):
        self.origin.serve("/small", headers={**FRESH, "X-Large": "r" * 4_000})
        self.origin.serve("/large", headers={**FRESH, "X-Large": "r" * 14_000})
        cookies = {"Cookie": "; ".join(f"c{number}={'v' * 800}" for number in range(10))}
        self.assertEqual(self.get("/small", cookies).status, 200)
        for _ in range(4):  # a miss, a hit, and hits whose response is built already
            self.assertEqual(len(self.get("/large").headers["X-Large"]), 14_000)
        refused = self.get("/large", cookies)
        self.assertEqual(refused.status, 431)
        self.assertIn("--max-header", refused.text)
        self.assertEqual(request("POST", self.edge.url + "/large", headers=cookies).status, 502)
        self.start_edge("--max-header", "32KiB")
        self.assertEqual(self.get("/large", cookies).status, 200)

    def test_no_size_of_request_cuts_the_answer_off(self):
        self.origin.serve("/a", body=b"x", headers={**FRESH, "X-Large": "r" * 10_000})
        for field, largest in [("X-Large: ", 14_000), ("Cookie: a=1; b=", 10_000)]:
            statuses = [
                self.head_of(self.send(f"GET /a HTTP/1.1\r\n{field}{'h' * size}\r\n\r\n")).status
                for size in range(largest - 6_000, largest, 37)
            ]
            self.assertEqual(statuses, sorted(statuses))
            self.assertEqual(set(statuses), {200, 431})

    def test_connections(self):
        self.start_edge("--max-connections", 2)
        self.origin.serve("/a", body=b"x")
        held = [self.connect(), self.connect()]
        self.wait_for_stat("connections", 2)
        refused = self.get("/a")
        self.assertEqual((refused.status, refused.headers["Retry-After"]), (503, "1"))
        held[0].close()
        wait_for(lambda: self.get("/a").status == 200, "room for a connection")

    def test_fills(self):
        self.start_edge("--max-fills", 2)
        self.origin.serve("/hot", headers=FRESH)
        self.get("/hot")
        barrier = self.origin.barrier()
        self.origin.serve("*", headers=FRESH, hold=barrier)
        waiting = [self.get_later("/1"), self.get_later("/2")]
        barrier.wait_for_arrivals(2)
        self.assertEqual([self.get("/3").status, self.get("/hot").status], [503, 200])
        barrier.release()
        self.assertEqual([answer.result().status for answer in waiting], [200, 200])
        self.assertEqual(self.get("/3").status, 200)

    def test_silence(self):
        self.start_edge("--origin-timeout", "200ms", "--idle-timeout", 1)
        idle = self.send("GET /unfinished HTTP/1.1\r\n")
        self.origin.serve("/a", hold=self.origin.barrier())
        self.assertEqual(self.get("/a").status, 504)
        self.assertEqual(idle.recv(1), b"")

    def test_a_dribbled_head_is_cut_off_but_a_slow_answer_is_not(self):
        self.start_edge("--idle-timeout", 2)
        barrier = self.origin.barrier()
        self.origin.serve("/a", body=b"whole", hold=barrier)
        patient = self.get_later("/a")
        barrier.wait_for_arrivals()
        dribblers = [self.send("GET /"), self.send("GET / HTTP/1.1\r\nX-Slow: ")]

        def is_cut(connection):
            try:
                connection.send(b"a")
            except ConnectionError:
                return True
            return False

        wait_for(lambda: all([is_cut(each) for each in dribblers]), "both to be cut off")
        barrier.release()
        self.assertEqual(patient.result().body, b"whole")


class Stopping(ProxyTest):
    def test_sigterm_lets_requests_under_way_finish(self):
        self.start_edge("--drain-timeout", 60)
        barrier = self.origin.barrier()
        self.origin.serve("/a", body=b"whole", hold=barrier)
        answer = self.get_later("/a")
        barrier.wait_for_arrivals()
        self.connect()
        self.edge.signal(signal.SIGTERM)
        port = int(self.edge.url.rsplit(":", 1)[1])
        wait_for(lambda: not accepts(port), "the port to close")
        barrier.release()
        self.assertEqual(answer.result().body, b"whole")
        self.assertEqual(self.edge.wait(), 0)

    def test_requests_that_outlast_the_drain_are_cut_and_the_exit_is_clean(self):
        self.start_edge("--drain-timeout", "50ms")
        barrier = self.origin.barrier()
        self.origin.serve("/head", hold=barrier)
        self.origin.serve("/body", body=[b"x", barrier], headers=FRESH)
        for target in ("/head", "/body", "/body"):
            self.ask(target)
        self.send("POST /a HTTP/1.1\r\nContent-Length: 100\r\n\r\nhalf")
        barrier.wait_for_arrivals(2)
        self.assertEqual(self.edge.stop(), 0)
