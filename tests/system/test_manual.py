"""The manual against the product: its links lead somewhere, and its flags exist."""

import re

from support import REPOSITORY, SystemTest, edgectl, program, run

PAGES = [REPOSITORY / "README.md", REPOSITORY / "gns3/README.md", *REPOSITORY.glob("docs/*.md")]
PROGRAMS = ("edged", "nameserver", "contentd", "edgectl")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def command_lines(page):
    """Those that start with one of our programs, in code blocks and in running text."""
    text = page.read_text().replace("\\\n", " ")
    return re.findall(rf"(?:^|`)((?:{'|'.join(PROGRAMS)}) [^`#\n]*)", text, re.MULTILINE)


class Manual(SystemTest):
    def test_every_link_leads_to_a_file_and_a_heading(self):
        links = [
            (page, to) for page in PAGES for to in re.findall(r"\]\((.*?)\)", page.read_text())
        ]
        self.assertGreater(len(links), 50)
        for page, link in links:
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            with self.subTest(page=page.name, link=link):
                self.assertTrue("://" in link or target.exists())
                self.assertTrue(not anchor or anchor in anchors(target))

    def test_the_readme_lists_every_page(self):
        listed = set(re.findall(r"\]\(docs/([\w-]+\.md)", PAGES[0].read_text()))
        self.assertEqual(listed, {page.name for page in REPOSITORY.glob("docs/*.md")})

    def test_every_flag_of_a_documented_command_is_in_its_help(self):
        commands = re.findall(r"^  ([a-z]\w*) ", edgectl("--help").stdout, re.MULTILINE)
        lines = [line for page in PAGES for line in command_lines(page) if " --" in line]
        self.assertGreater(len(lines), 30)
        for line in lines:
            name, second, *_ = line.split()
            words = [second] if second in (*commands, "verify") else []
            words += ["--workload", "saccs"] if "--workload saccs" in line else []
            offered = re.findall(r"--[\w-]+", run(program(name), *words, "--help").stdout)
            with self.subTest(line):
                self.assertLessEqual(set(re.findall(r"--[\w-]+", line)), set(offered))
