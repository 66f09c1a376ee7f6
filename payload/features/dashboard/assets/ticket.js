// The ticket is in the address's fragment, which no server or link preview is sent. Only a tap on the button spends it.
const [form] = document.forms;

function readTicket() {
  form.elements.ticket.value = location.hash.slice(1);
  form.hidden = !location.hash;
  document.querySelector('a.button').hidden = !form.hidden;
}

readTicket();
// A browser may open a newer link in the same tab, without loading the page again.
window.addEventListener('hashchange', readTicket);
