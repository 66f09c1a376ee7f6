// Sends the chat's form and keeps the conversation fresh. The server writes all the HTML.
import { forgetDraft } from './drafts.js';
import { renewKey, sendForm } from './forms.js';
import { showProblem } from './gateway.js';
import { keepFresh, patch } from './live.js';
import { showChoices, startSelectors } from './selectors.js';

const scroller = document.querySelector('.chat');
const list = scroller.querySelector('.conversation');
const form = document.querySelector('.composer');
const attached = form.querySelector('.attached');
const { text, file } = form.elements;
const POLL_MS = { busy: 300, idle: 3000 };

const refresh = keepFresh({
  findUrl: () => `/api/chat?version=${list.dataset.version}`,
  findWaitMs: () => (list.querySelector('.working') ? POLL_MS.busy : POLL_MS.idle),
  show(page) {
    patch(list, page.querySelector('.conversation'));
    showChoices(list.dataset);
  },
});
startSelectors(refresh);
showChoices(list.dataset);

form.addEventListener('submit', (event) => {
  event.preventDefault();
  if (text.value.trim() || file.files.length > 0) send();
});
text.addEventListener('keydown', (event) => {
  // A touch keyboard has no Shift+Enter, so there Enter stays a line break.
  if (event.key !== 'Enter' || event.shiftKey || event.isComposing || matchMedia('(pointer: coarse)').matches) return;
  event.preventDefault();
  form.requestSubmit();
});
file.addEventListener('change', showAttached);
attached.querySelector('button').addEventListener('click', () => attach());
text.addEventListener('paste', (event) => {
  // A copied table or web page comes as an image as well as text.
  if (!event.clipboardData.types.includes('text/plain')) takeFile(event, event.clipboardData);
});
document.addEventListener('dragover', (event) => event.dataTransfer.types.includes('Files') && event.preventDefault());
document.addEventListener('drop', (event) => takeFile(event, event.dataTransfer));
if (matchMedia('(pointer: fine)').matches) text.focus();

/** The text stays in its box until the gateway has it. */
async function send() {
  if (!(await sendForm(form))) return;
  text.value = '';
  attach();
  forgetDraft(form);
  renewKey(form);
  // The scroller is reversed, so this is its end.
  scroller.scrollTop = 0;
  refresh();
}

function takeFile(event, { files }) {
  if (files.length === 0) return;
  event.preventDefault();
  attach(files[0]);
  if (files.length > 1) showProblem({ message: 'A message takes one file, so only the first is attached.' });
}

/** With no file, the message has none. */
function attach(chosen) {
  const transfer = new DataTransfer();
  if (chosen) transfer.items.add(chosen);
  file.files = transfer.files;
  showAttached();
}

function showAttached() {
  const isTooLarge = file.files[0]?.size > Number(file.dataset.maxBytes);
  if (isTooLarge) file.value = '';
  showProblem(isTooLarge ? { message: file.dataset.tooLarge } : undefined);
  attached.hidden = file.files.length === 0;
  attached.firstElementChild.textContent = file.files[0]?.name ?? '';
}
