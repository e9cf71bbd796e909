// The live page of a session, for a tablet beside the instrument.

import {call, follow, make, part, showInstruments} from './live.js';
import {AXES, coordinate, distance, showReadout} from './session_readout.js';
import {drawMap} from './site_map.js';

/** @type {any} */
let status = {};

/**
 * The revision makes a second tap, or one on a page that lags, do nothing.
 * @param {string} command
 * @param {{point?: string, words?: string}} [more]
 */
const send = (command, more = {}) => call('api/command', {command, ...more, revision: status.revision});

const isReady = () => status.takes_commands && !status.busy;

/**
 * @param {string} label
 * @param {string} command
 * @param {string} words
 */
function offer(label, command, words) {
  const button = /** @type {HTMLButtonElement} */ (make('button', command, label));
  button.disabled = !isReady();
  button.onclick = () => send(command, {words});
  return button;
}

/** What stands in doubt, each with the button that puts it right. */
function showDoubts() {
  const drifted = status.instruments.filter((/** @type {any} */ one) => one.drifted);
  let nextDrifted = 0;
  part('doubts').replaceChildren(
      ...status.doubts.map((/** @type {{code: string, message: string}} */ {code, message}) => {
        const item = make(
            'li', code === 'alignment_accepted' ? 'warn' : 'bad',
            make('span', '', `✕ ${message[0].toUpperCase()}${message.slice(1)}`));
        if (code === 'station_drifted') {
          const id = drifted[nextDrifted++].id;
          item.append(offer(`Set up ${id} anew`, 'move', `"${id}"`));
        }
        if (code === 'suspect_points' && drifted.length === 0)
          item.append(offer('Measure them again', 'remeasure', 'suspect'));
        if (code === 'alignment_rejected') item.append(offer('Accept as it is', 'align', 'accept'));
        return item;
      }));
}

/** @param {import('./session_readout.js').Point} point */
function pointRow(point) {
  const doubt = point.suspect              ? ' ✕ suspect' :
      point.doubtful                       ? ' ✕ doubtful' :
      point.verdict === 'does not conform' ? ' ✕ out of tolerance' :
                                             '';
  return make(
      'tr', doubt ? 'bad' : '', make('td', 'text', point.id + doubt),
      ...AXES.map(axis => make('td', '', coordinate(status, point[axis]))), make('td', '', distance(status, point)));
}

function showMap() {
  const choose = (/** @type {string} */ id) => {
    part('next').value = id;
    showMap();
  };
  const view = part('view').value;
  const marks = status.map.filter((/** @type {any} */ mark) => view === 'all' || mark.state !== 'station')
                    .map((/** @type {any} */ mark) => ({...mark, role: ''}));
  marks.length > 0 ?
      drawMap(part('map'), marks, {up: view === 'side' ? 2 : 1, height: 560, chosen: part('next').value, choose}) :
      part('map').replaceChildren('It appears once the stations are oriented.');
}

function showControls() {
  const last = status.points[0];
  const ready = isReady();
  const any = (/** @type {string} */ ability) => status.instruments.some((/** @type {any} */ one) => one[ability]);
  part('controls').hidden = part('steps').hidden = status.watch !== null;
  part('watching').hidden = status.watch === null;
  part('accept').disabled = !ready || status.watch?.x === undefined;
  for (const id of ['measure', 'next', 'orient']) part(id).disabled = !ready;
  for (const id of ['watch', 'drive', 'auto', 'check', 'align', 'report'])
    part(id).disabled = !ready || !status.oriented;
  part('drive').hidden = !any('turns');
  part('auto').hidden = !any('robot');
  part('download').hidden = !status.has_report;
  part('remeasure').disabled = !ready || !last;
  part('remeasure').replaceChildren('Re-measure ', make('small', '', last?.id ?? ''));
  part('undo').disabled = !ready || !status.last_step;
  part('undo').replaceChildren('Undo ', make('small', '', status.last_step?.replaceAll('"', '') ?? ''));
  part('cancel').hidden = !status.takes_commands || !status.busy;
  const news = status.complaints.filter(
      (/** @type {string} */ line) => !status.doubts.some((/** @type {any} */ doubt) => line.endsWith(doubt.message)));
  const activity = status.busy ? `Waiting for ${status.awaited.join(', ')}…` :
      !status.takes_commands ? 'The session is running a script.' :
                               news.join('\n');
  part('activity').textContent = activity;
  part('activity').className = ready && activity ? 'warn' : '';
}

/** @param {any} news */
function show(news) {
  if (news.revision === undefined) return;
  // A name that is being typed stays, until its point has been measured.
  if (news.next !== status.next || news.measured !== status.measured) part('next').value = news.next ?? '';
  status = news;
  part('title').textContent = `Session in ${status.store.split('/').pop()}`;
  showDoubts();
  showReadout(status, status.watch ?? status.points[0]);
  showControls();
  showMap();
  part('count').textContent = `Latest points, of ${status.measured}`;
  part('points').replaceChildren(...status.points.map(pointRow));
  showInstruments(part('instruments'), status.instruments);
  part('answer').textContent =
      status.watch ? '' : status.messages.slice(status.messages.length - status.answer_lines).join('\n');
  part('messages').textContent = status.messages.join('\n');
}

/**
 * @param {string} form
 * @param {() => void} action
 */
function onSubmit(form, action) {
  part(form).onsubmit = event => {
    event.preventDefault();
    action();
  };
}

onSubmit('controls', () => send('measure', {point: part('next').value}));
onSubmit('connect', () => send('station', {words: `${part('station').value.trim()} ${part('url').value.trim()}`}));
onSubmit('other', () => {
  const [command, ...words] = part('line').value.trim().split(' ');
  send(command.toLowerCase(), {words: words.join(' ')});
  part('line').value = '';
});
for (const command of ['watch', 'drive', 'auto'])
  part(command).onclick = () => send(command, {point: part('next').value});
for (const command of ['undo', 'cancel', 'accept', 'orient', 'align', 'report'])
  part(command).onclick = () => send(command);
// Without a measured point chosen, robots take their first, and observers are told which to aim at.
part('check').onclick = () => {
  const chosen =
      status.map.find((/** @type {any} */ mark) => mark.id === part('next').value && mark.state !== 'nominal');
  send('check', {point: chosen?.id});
};
part('remeasure').onclick = () => send('remeasure', {point: status.points[0].id});
part('view').onchange = showMap;
part('stop').onclick = () => send('cancel');
part('download').onclick = async () => {
  const report = await call('api/report');
  if (!report) return;
  const link = document.createElement('a');
  link.href = URL.createObjectURL(new Blob([report.html], {type: 'text/html'}));
  link.download = 'report.html';
  link.click();
};
follow(show);
