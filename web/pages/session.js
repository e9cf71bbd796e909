// The live page of a session, for a tablet beside the instrument.

import {call, fixed, follow, make, millimetres, part, showInstruments} from './live.js';

/**
 * @typedef {{id: string, x?: number, y?: number, z?: number, sx?: ?number, sy?: ?number, sz?: ?number, rays?: number,
 *            ray_gap?: ?number, intersection_angle?: ?number, doubtful?: boolean, deviation?: ?number[]}} Point
 */

/** @type {Record<string, [number, number]>} Metres in the unit, and digits. */
const UNITS = {m: [1, 5], mm: [1e-3, 2], in: [0.0254, 4], ft: [0.3048, 5]};
const AXES = /** @type {const} */ (['x', 'y', 'z']);

/** @type {any} */
let status = {};

const unit = () => status.length_unit in UNITS ? status.length_unit : 'm';

/** @param {number|undefined} value */
const coordinate = value => fixed(value === undefined ? null : value / UNITS[unit()][0], UNITS[unit()][1]);

/** @param {Point|undefined} point */
function qualityOf(point) {
  if (!point) return 'Aim the instruments at a target, name it below, and press Measure.';
  if (point.x === undefined)
    return status.oriented ? 'Stored. It needs a distance or a second ray.' :
                             'Stored. The stations are not oriented yet.';
  if (point.doubtful) return '✕ The instruments are NOT ON THE SAME TARGET. Aim again, then press Re-measure.';
  if ((point.rays ?? 0) < 2) return 'From one station, so nothing checks it.';
  return `✓ ${point.rays} rays meet within ${millimetres(point.ray_gap, 3)} mm, at ` +
      `${fixed((point.intersection_angle ?? 0) * 180 / Math.PI, 0)}°`;
}

/** @param {Point|undefined} point */
function showReadout(point) {
  part('point').textContent = point?.id ?? 'No point yet';
  part('frame').textContent = status.oriented && status.frame ? `in the ${status.frame}` : '';
  part('unit').textContent = `coordinate [${unit()}]`;
  part('readout').className = point?.doubtful ? 'doubtful' : '';
  part('coordinates').replaceChildren(...AXES.map((axis, index) => {
    const sigma = point?.[/** @type {'sx'} */ (`s${axis}`)];
    return make(
        'tr', '', make('th', '', axis), make('td', 'large', coordinate(point?.[axis])),
        make('td', 'quiet', typeof sigma === 'number' ? `±${millimetres(1.96 * sigma, 3)}` : '–'),
        make('td', 'large', millimetres(point?.deviation?.[index], 3, true)));
  }));
  part('quality').textContent = status.trouble ?? qualityOf(point);
  part('quality').className = point?.doubtful || status.trouble ? 'bad' : '';
}

/** @param {Point} point */
function pointRow(point) {
  const deviation = point.deviation ? Math.hypot(...point.deviation) : null;
  return make(
      'tr', point.doubtful ? 'bad' : '', make('td', 'text', point.id + (point.doubtful ? ' ✕ doubtful' : '')),
      ...AXES.map(axis => make('td', '', coordinate(point[axis]))), make('td', '', millimetres(deviation, 3)));
}

/** @param {any} news */
function show(news) {
  if (news.revision === undefined) return;
  // A name that is being typed stays, until its point has been measured.
  if (news.next !== status.next || news.measured !== status.measured) part('next').value = news.next ?? '';
  status = news;
  const last = status.points[0];
  part('title').textContent = `Session in ${status.store.split('/').pop()}`;
  showReadout(last);
  const ready = status.takes_commands && !status.busy;
  part('measure').disabled = part('next').disabled = !ready;
  part('remeasure').disabled = !ready || !last;
  part('remeasure').replaceChildren('Re-measure ', make('small', '', last?.id ?? ''));
  part('undo').disabled = !ready || !status.last_step;
  part('undo').replaceChildren('Undo ', make('small', '', status.last_step?.replaceAll('"', '') ?? ''));
  part('cancel').hidden = !status.takes_commands || !status.busy;
  const activity = status.busy ? `Waiting for ${status.awaited.join(', ')}…` :
      !status.takes_commands ? 'The session is running a script.' :
                               status.complaints.join('\n');
  part('activity').textContent = activity;
  part('activity').className = ready && activity ? 'warn' : '';
  part('count').textContent = `Latest points, of ${status.measured}`;
  part('points').replaceChildren(...status.points.map(pointRow));
  showInstruments(part('instruments'), status.instruments);
  part('messages').textContent = status.messages.join('\n');
}

/**
 * The revision makes a second tap, or one on a page that lags, do nothing.
 * @param {string} command
 * @param {string} [point]
 */
const send = (command, point) => call('api/command', {command, point, revision: status.revision});

part('controls').onsubmit = event => {
  event.preventDefault();
  send('measure', part('next').value);
};
part('remeasure').onclick = () => send('remeasure', status.points[0].id);
part('undo').onclick = () => send('undo');
part('cancel').onclick = () => send('cancel');
follow(show);
