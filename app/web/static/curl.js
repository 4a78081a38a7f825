// A request as a command for a POSIX shell.
import { addressOf, needsKey } from "./api.js";
import { byId } from "./dom.js";

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

function command(path, body) {
  return [
    `curl -sS ${quoted(addressOf(path))}`,
    "-H 'Content-Type: application/json'",
    ...(needsKey() ? ['-H "Authorization: Bearer $OBLIGOR_KEY"'] : []),
    // Unlike --data, this never takes a leading @ for a file's name.
    `--data-raw ${quoted(body)}`,
  ].join(" \\\n  ");
}

/** The command is shown too, since browsers withhold the clipboard from pages on plain HTTP. */
export async function copyAsCurl(path, body) {
  const text = command(path, body);
  const copied = await navigator.clipboard?.writeText(text).then(
    () => true,
    () => false,
  );
  byId("curl").value = text;
  byId("curl-title").textContent = copied ? "Copied to the clipboard" : "Copy this command";
  byId("curl-dialog").showModal();
  if (!copied) {
    byId("curl").focus();
    byId("curl").select();
  }
}
