// Ends a supervisor's or a viewer's use of this browser. A paired terminal goes back to its own page.

document.getElementById("sign-out").addEventListener("click", async () => {
  // An outage is told by the page's own connection.
  const reply = await fetch("/pair", { method: "DELETE" }).catch(console.warn);
  if (reply?.ok) location.replace((await reply.json()).home);
});
