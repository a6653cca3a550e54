// Draws the nth figure of the data in the nth figure element.
const figures = JSON.parse(document.getElementById("figures").textContent);
const config = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]],
};
const drawn = Promise.all(
  [...document.querySelectorAll("figure")].map((element, index) => {
    const { name, data, layout } = figures[index];
    const chart = element.querySelector(".chart");
    chart.style.height = `${layout.height}px`;
    element.querySelector("button").addEventListener("click", () => {
      const size = { width: chart.clientWidth, height: chart.clientHeight };
      Plotly.downloadImage(chart, { format: "svg", filename: name, ...size });
    });
    return Plotly.newPlot(chart, data, layout, config);
  }),
);
