"""datasets/fetch, against a mirror on loopback."""

import hashlib
import io
import zipfile

from support import REPOSITORY, SystemTest, run, tool

FETCH = REPOSITORY / "datasets/fetch"
RATINGS = "userId,movieId,rating,timestamp\n1,7,4.0,964982703\n"


def archive(member):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as zipped:
        zipped.writestr(member, RATINGS)
    return content.getvalue()


class Fetch(SystemTest):
    def setUp(self):
        tool("curl")
        tool("unzip")
        self.mirror = self.rig.origin()
        self.folder = self.rig.folder / "my data"

    def publish(self, name, content):
        line = f"MD5 ({name}.zip) = {hashlib.md5(content).hexdigest()}\n"
        self.mirror.serve(f"/{name}.zip", body=content)
        self.mirror.serve(f"/{name}.zip.md5", body=line.encode())

    def fetch(self, *words, status=0):
        flags = ("--mirror", self.mirror.url + "/", "--output", self.folder)
        return run(FETCH, *flags, *words, status=status, env={"no_proxy": "127.0.0.1"})

    def assert_fails_cleanly(self, name, cause):
        self.assertIn(cause, self.fetch(name, status=1).stderr)
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_downloads_once_and_prints_the_path(self):
        self.publish("ml-latest-small", archive("ml-latest-small/ratings.csv"))
        ratings = self.folder / "ml-latest-small/ratings.csv"
        for _ in range(2):
            self.assertEqual(self.fetch("ml-latest-small").stdout, f"{ratings}\n")
        self.assertEqual(ratings.read_text(), RATINGS)
        self.assertEqual(list(self.folder.iterdir()), [ratings.parent])
        self.assertEqual(self.mirror.count("/ml-latest-small.zip"), 1)

    def test_refuses_a_damaged_download(self):
        content = archive("ml-latest-small/ratings.csv")
        self.publish("ml-latest-small", content)
        self.mirror.serve("/ml-latest-small.zip", body=content[:-1])
        self.assert_fails_cleanly("ml-latest-small", "is damaged")

    def test_ml_20m_must_have_the_published_checksum_whatever_the_mirror_says(self):
        self.publish("ml-20m", archive("ml-20m/ratings.csv"))
        self.assert_fails_cleanly("ml-20m", "not cd245b17a1ae2cc31bb14903e1204af3")

    def test_names_what_is_missing(self):
        self.assert_fails_cleanly("ml-20m", "cannot download")
        self.assert_fails_cleanly("ml-latest-small", "cannot get the checksum")
        self.publish("ml-latest-small", archive("other.csv"))
        self.assert_fails_cleanly("ml-latest-small", "holds no ml-latest-small/ratings.csv")

    def test_usage_errors(self):
        self.assertIn("'ml-1b'", self.fetch("ml-1b", status=2).stderr)
        self.assertIn("name a data set", self.fetch(status=2).stderr)
        self.assertEqual(self.mirror.requests, [])
