// One point of a session in large figures: where it is, or while it is watched, how to move it.

import {fixed, make, part} from './live.js';

/**
 * @typedef {{id: string, x?: number, y?: number, z?: number, sx?: ?number, sy?: ?number, sz?: ?number, rays?: number,
 *            ray_gap?: ?number, intersection_angle?: ?number, doubtful?: boolean, suspect?: boolean,
 *            deviation?: ?number[], tolerance?: ?number, verdict?: ?string, verdict_text?: string,
 *            moves?: string[], from_model?: number}} Point
 * @typedef {{length_unit: string, fine_unit: string, angle_unit: string, oriented: boolean, frame: ?string,
 *            trouble: ?string, watch: ?Point}} Status
 */

/** @type {Record<string, [number, number]>} Metres in the unit, and digits. */
const UNITS = {m: [1, 5], cm: [1e-2, 3], mm: [1e-3, 2], in: [0.0254, 4], ft: [0.3048, 5]};
/** @type {Record<string, string>} */
const VERDICT_CLASSES = {
  'conforms': 'good',
  'undecided': 'warn',
  'does not conform': 'bad'
};
export const AXES = /** @type {const} */ (['x', 'y', 'z']);

/** @param {Status} status */
const unitOf = status => status.length_unit in UNITS ? status.length_unit : 'm';

/**
 * @param {Status} status
 * @param {number|undefined} value
 */
export function coordinate(status, value) {
  const [metres, digits] = UNITS[unitOf(status)];
  return fixed(value === undefined ? null : value / metres, digits);
}

/**
 * A deviation or an uncertainty.
 * @param {Status} status
 * @param {number|null|undefined} value
 */
export function fine(status, value, signed = false) {
  const inches = status.fine_unit === 'in';
  return fixed(typeof value === 'number' ? value / (inches ? 0.0254 : 1e-3) : null, inches ? 5 : 3, signed);
}

/**
 * From its nominal; or from the model, with a sign.
 * @param {Status} status
 * @param {Point} point
 */
export function distance(status, point) {
  if (point.from_model !== undefined) return fine(status, point.from_model, true);
  return fine(status, point.deviation ? Math.hypot(...point.deviation) : null);
}

/**
 * @param {Status} status
 * @param {Point|undefined} point
 */
function qualityOf(status, point) {
  if (!point) return 'Aim the instruments at a target, name it below, and press Measure.';
  if (point.x === undefined && status.watch) return 'No reading.';
  if (point.x === undefined)
    return status.oriented ? 'Stored. It needs a distance, a second ray, or its station oriented.' :
                             'Stored. The stations are not oriented yet.';
  if (point.suspect) return '✕ SUSPECT: it rests on a station that had drifted.';
  if (point.doubtful) return '✕ The instruments are NOT ON THE SAME TARGET. Aim again, then press Re-measure.';
  const onModel = point.from_model !== undefined;
  const off =
      point.deviation ? `${distance(status, point)} ${status.fine_unit} from ${onModel ? 'the model' : 'nominal'}` : '';
  const allowed = `${off}, of ${fine(status, point.tolerance)} allowed`;
  if (status.watch) return point.verdict_text ? `${point.verdict_text}: ${allowed}` : off;
  if (point.verdict === 'does not conform') return `✕ OUT OF TOLERANCE: ${allowed}`;
  if (point.verdict === 'undecided') return `? Undecided: ${allowed}`;
  const inside = point.verdict === 'conforms' ? `✓ In tolerance: ${allowed}. ` : onModel ? `${off}. ` : '';
  if ((point.rays ?? 0) < 2) return `${inside}From one station, so nothing checks it.`;
  const gon = status.angle_unit === 'gon';
  return `${inside || '✓ '}${point.rays} rays meet within ${fine(status, point.ray_gap)} ${status.fine_unit}, at ` +
      `${fixed((point.intersection_angle ?? 0) * (gon ? 200 : 180) / Math.PI, 0)}${gon ? ' gon' : '°'}`;
}

/**
 * @param {Status} status
 * @param {Point|undefined} point
 */
export function showReadout(status, point) {
  const doubted = point?.doubtful || point?.suspect;
  const moves = doubted ? undefined : point?.moves;
  part('point').textContent = point ? (status.watch ? 'Watching ' : '') + point.id : 'No point yet';
  part('frame').textContent = moves ? `moves in ${status.fine_unit}` :
      status.oriented && status.frame ? `in the ${status.frame}` :
                                        '';
  part('unit').textContent = `coordinate [${unitOf(status)}]`;
  part('uncertainty').textContent = `95 % [${status.fine_unit}]`;
  part('deviation').textContent = part('miss').textContent = `from nominal [${status.fine_unit}]`;
  part('readout').className = doubted ? 'doubtful' : '';
  part('readout').hidden = moves !== undefined;
  part('moves').hidden = moves === undefined;
  const uncertainties = AXES.map(axis => {
    const sigma = point?.[/** @type {'sx'} */ (`s${axis}`)];
    return typeof sigma === 'number' ? `±${fine(status, 1.96 * sigma)}` : '–';
  });
  const verdict = VERDICT_CLASSES[point?.verdict ?? ''] ?? '';
  part('moves').className = verdict;
  part('moves').replaceChildren(
      ...(moves ?? []).map((move, index) => make('li', '', move, make('span', 'quiet', uncertainties[index]))));
  part('coordinates')
      .replaceChildren(...AXES.map(
          (axis, index) => make(
              'tr', '', make('th', '', axis), make('td', 'large', coordinate(status, point?.[axis])),
              make('td', 'quiet', uncertainties[index]),
              make('td', 'large', fine(status, point?.deviation?.[index], true)))));
  part('quality').textContent = status.trouble ?? qualityOf(status, point);
  part('quality').className = doubted || status.trouble ? 'bad' : verdict;
}
