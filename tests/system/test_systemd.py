"""The systemd units, as systemd's own checker sees them."""

from pathlib import Path

from support import SystemTest, program, run, tool

UNITS = {"edged": "edged", "edged-nameserver": "nameserver", "edged-contentd": "contentd"}


class Units(SystemTest):
    def test_each_unit_is_valid_and_hardened(self):
        analyze = tool("systemd-analyze")
        for unit, name in UNITS.items():
            with self.subTest(unit=unit):
                built = Path(program(name)).parents[1] / f"packaged/{unit}.service"
                text = built.read_text().replace(f"Start={name}\n", f"Start={program(name)}\n")
                path = self.rig.write(built.name, text)
                self.assertNotIn(unit, run(analyze, "verify", "--man=no", path).stderr)
                # It fails above an exposure of 2.0 out of 10.
                run(analyze, "security", "--offline=true", "--threshold=20", path)
