// One point's displacement through time, with its 95 % bands and its limits, or its unexplained part; and the air.

import {lengthOf} from './site_map.js';

/**
 * @typedef {{time: string, displacement: (number|null)[], sigma: (number|null)[], unexplained: (number|null)[],
 *            expected_sigma: (number|null)[], temperature: ?number}} Sample
 * @typedef {{warning: ?number, alarm: ?number, epochs: Sample[]}} History
 */

const AXES = [
  {label: 'dx', colour: '#0072b2', borderDash: []},
  {label: 'dy', colour: '#cc79a7', borderDash: [7, 3]},
  {label: 'dz', colour: '#009e73', borderDash: [2, 2]},
];

/** @type {any} */
let chart;

/**
 * @param {History} history
 * @param {boolean} unexplained
 */
function datasetsOf(history, unexplained) {
  /** @param {(sample: Sample) => number|null} value */
  const line = value => history.epochs.map(sample => {
    const metres = value(sample);
    return {x: Date.parse(sample.time), y: metres === null ? null : 1e3 * metres};
  });
  /** @type {object[]} */
  const sets = [];
  AXES.forEach(({label, colour, borderDash}, axis) => {
    /** @param {number} sigmas */
    const off = sigmas => line(sample => {
      const value = (unexplained ? sample.unexplained : sample.displacement)[axis];
      if (value === null || sigmas === 0) return value;
      return unexplained ? sigmas * (sample.expected_sigma[axis] ?? 0) : value + sigmas * (sample.sigma[axis] ?? 0);
    });
    sets.push(
        {label, data: off(0), borderColor: colour, borderDash}, {data: off(-1.96), borderWidth: 0},
        {data: off(1.96), borderWidth: 0, fill: '-1', backgroundColor: `${colour}22`});
  });
  const air = history.epochs.map(sample => ({x: Date.parse(sample.time), y: sample.temperature}));
  if (air.some(sample => sample.y !== null))
    sets.push({label: 'air', data: air, yAxisID: 'air', borderColor: '#8a939e', borderWidth: 1});
  if (unexplained) return sets;
  sets.push({label: 'length', data: line(sample => lengthOf(sample.displacement)), borderColor: '#1b1f24'});
  for (const name of /** @type {const} */ (['warning', 'alarm'])) {
    const look = name === 'alarm' ? {borderColor: '#d55e00'} : {borderColor: '#e69f00', borderDash: [12, 6]};
    if (history[name] !== null) sets.push({label: `${name} limit`, data: line(() => history[name]), ...look});
  }
  return sets;
}

/**
 * @param {HTMLElement} canvas
 * @param {History} history
 * @param {boolean} unexplained
 */
export function drawHistory(canvas, history, unexplained) {
  chart ??= new (/** @type {any} */ (window).Chart)(canvas, {
    type: 'line',
    options: {
      animation: false,
      maintainAspectRatio: false,
      elements: {point: {radius: 0}, line: {borderWidth: 2, backgroundColor: 'transparent'}},
      interaction: {mode: 'index', intersect: false},
      scales: {
        x: {type: 'linear', bounds: 'data', ticks: {maxTicksLimit: 6, includeBounds: false}},
        y: {title: {display: true, text: ''}},
        air: {display: 'auto', position: 'right', grid: {display: false}, title: {display: true, text: 'air [°C]'}},
      },
      plugins: {
        legend: {labels: {boxHeight: 0, boxWidth: 24, filter: (/** @type {any} */ item) => item.text}},
        tooltip: {
          filter: (/** @type {any} */ item) => item.dataset.label,
          callbacks: {title: (/** @type {any} */ items) => new Date(items[0]?.parsed.x).toLocaleString()},
        },
      },
    },
  });
  const span = Date.parse(history.epochs.at(-1)?.time ?? '') - Date.parse(history.epochs[0]?.time);
  const format = new Intl.DateTimeFormat(
      undefined, span > 864e5 ? {dateStyle: 'short', timeStyle: 'short'} : {timeStyle: 'medium'});
  chart.options.scales.x.ticks.callback = (/** @type {number} */ time) =>
      history.epochs.length ? format.format(time) : '';
  chart.options.scales.y.title.text = `${unexplained ? 'unexplained' : 'displacement'} [mm]`;
  chart.data.datasets = datasetsOf(history, unexplained);
  chart.update();
}
