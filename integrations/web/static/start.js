import init from "./segclip_web.js";

init().catch((error) => {
  document.getElementById("status").textContent = `The page cannot start: ${error}`;
});
