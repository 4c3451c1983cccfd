// The command forms. The token stays in its field, and is stored nowhere.
"use strict";

function showOutcome(text, good) {
  Object.assign(byId("outcome"), {textContent: text, className: good ? "grow good" : "grow bad"});
}

async function sendCommand(command, done) {
  const token = byId("token").value.trim();
  const buttons = document.querySelectorAll("#commands button");
  buttons.forEach((button) => (button.disabled = true));
  try {
    const response = await fetch("commands", {
      method: "POST",
      headers: {
        "Content-Type": "application/json",
        ...(token && {Authorization: `Bearer ${token}`}),
      },
      body: JSON.stringify(command),
      signal: AbortSignal.timeout(15000),
    });
    const outcome = await response.json();
    if (response.status === 401) {
      showOutcome(token ? "The token is wrong." : "Commands need the token.", false);
    } else if (!response.ok) {
      showOutcome(`Failed: ${outcome.error}.`, false);
    } else {
      const unrecorded = outcome.ledger_error ? ` Not recorded: ${outcome.ledger_error}.` : "";
      const nodes = plural(outcome.applied.length, "node");
      showOutcome(`${done} on ${nodes}.${unrecorded}`, !unrecorded);
    }
  } catch (failure) {
    showOutcome(`No answer from the name server: ${failure.message}`, false);
  }
  buttons.forEach((button) => (button.disabled = false));
}

function onSubmit(id, action) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    action(event.target);
  });
}

function setUpCommands() {
  onSubmit("access", () => {});
  onSubmit("purge", () => {
    const text = byId("purge-text").value.trim();
    sendCommand({command: "purge", [byId("purge-kind").value]: text}, `Purged ${text}`);
  });
  onSubmit("switch", async (form) => {
    const chosen = [...new FormData(form)].filter(([, value]) => value !== "");
    if (chosen.length === 0) {
      showOutcome("Choose what to switch to.", false);
      return;
    }
    const done = `Switched ${chosen.map(([name, value]) => `${name} to ${value}`).join(", ")}`;
    await sendCommand({command: "switch", ...Object.fromEntries(chosen)}, done);
    form.reset();
  });
  onSubmit("reset", () => {
    if (confirm("Empty every node's cache and zero its counters?")) {
      sendCommand({command: "reset"}, "Reset");
    }
  });
}

// Options are only ever added, so that a refresh does not undo a choice being made.
function showCommands(cluster) {
  byId("access").hidden = !cluster.token_required;
  for (const name of CHOICES) {
    const select = byId("switch").elements[name];
    if (select.length === 0) {
      select.add(new Option("", ""));
    }
    const keep = `keep ${valuesOf(cluster, name).join(", ")}`.trim();
    if (select.options[0].text !== keep) {
      select.options[0].text = keep;
    }
    const known = [...select.options].map((option) => option.value);
    for (const choice of (cluster.choices[name] ?? []).filter((value) => !known.includes(value))) {
      select.add(new Option(choice, choice));
    }
  }
}
