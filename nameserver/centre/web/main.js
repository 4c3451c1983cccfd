// Looks at /cluster once a second.
"use strict";

async function fetchCluster() {
  try {
    const response = await fetch("cluster", {signal: AbortSignal.timeout(5000)});
    return response.ok ? await response.json() : null;
  } catch {
    return null;
  }
}

async function watch() {
  const history = new ClusterHistory();
  const drawCharts = createCharts();
  for (;;) {
    const pause = new Promise((resolve) => setTimeout(resolve, 1000));
    const cluster = await fetchCluster();
    document.querySelector("main").classList.toggle("stale", cluster === null);
    if (cluster === null) {
      showHealth("no name server", false);
      showAlerts(["The name server does not answer, so these figures are old. Trying again."]);
    } else {
      history.add(cluster);
      showPanels(cluster, history);
      showCommands(cluster);
      drawCharts(history.samples, cluster.time);
    }
    await pause;
  }
}

setUpCommands();
watch();
