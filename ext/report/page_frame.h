// The parts of a report's page that are the same for every report.

#ifndef FIRECREST_EXT_REPORT_PAGE_FRAME_H_
#define FIRECREST_EXT_REPORT_PAGE_FRAME_H_

#include "absl/strings/string_view.h"

namespace firecrest::ext {

// The policy lets the page load nothing, and run no script but kPageEnd's,
// whose SHA-256 it has.
inline constexpr absl::string_view kPageStart = R"html(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none';
  style-src 'unsafe-inline'; base-uri 'none'; form-action 'none';
  script-src 'sha256-WgFIWhro88PT/MT0XrWcIEtcA4pGjdD1uPlRz/s8svo='">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Firecrest report</title>
<style>
:root { color-scheme: light dark; --page: #fbfaf8; --card: #fff; --ink: #22201d;
  --dim: #68625a; --line: #ddd8d0; --code: #f4f1ec; --hot: #c8480c;
  --cool: #1d7446; --table: #dceafa; --index: #e0f1da; --join: #fcebcc }
@media (prefers-color-scheme: dark) { :root { --page: #181715; --card: #22201d;
  --ink: #ece8e1; --dim: #a8a197; --line: #413d37; --code: #2d2a26;
  --hot: #ff9558; --cool: #6fd39c; --table: #24405e; --index: #2b4727;
  --join: #56401a } }
body { font: 15px/1.45 system-ui, sans-serif; color: var(--ink);
  background: var(--page); max-width: 70rem; margin: 0 auto; padding: 1rem }
h1 { font-size: 1.5rem; margin: .4rem 0 0 }
h2 { font-size: 1.15rem; margin: 1.4rem 0 .4rem }
p { margin: .45rem 0; overflow-wrap: anywhere }
pre, code { font: 13px/1.4 ui-monospace, monospace; unicode-bidi: isolate }
pre { background: var(--code); margin: .4rem 0; padding: .5rem .6rem;
  border-radius: 5px; white-space: pre-wrap; overflow-wrap: anywhere;
  max-height: 11rem; overflow: auto }
.dim, th { color: var(--dim); font-weight: normal }
.card { background: var(--card); border: 1px solid var(--line);
  border-radius: 7px; margin: .45rem 0; padding: .45rem .8rem }
.copy { display: flex; gap: .5rem; align-items: flex-start }
/* A long text starts out scrolled to its end, where the PLAN is. */
.copy pre { flex: 1; max-height: 3.4rem; display: flex;
  flex-direction: column-reverse }
body:not(.ready) button { display: none }
button { margin-top: .55rem; font: inherit; font-size: 13px; cursor: pointer }
summary, .heads { display: grid; gap: .7rem; align-items: center;
  grid-template-columns: 1rem 5rem 4rem 5rem 5rem 4rem minmax(0, 1fr) }
summary { cursor: pointer }
summary::before { content: "\25B8" }
details[open] > summary::before { content: "\25BE" }
summary code { white-space: nowrap; overflow: hidden; text-overflow: ellipsis }
.heads { padding: 0 .85rem; color: var(--dim); font-size: 13px }
.number { text-align: right; white-space: nowrap;
  font-variant-numeric: tabular-nums }
.engine { color: var(--cool); font-weight: 600 }
.off { color: var(--hot); font-weight: 600 }
.bar { background: var(--code); height: .55rem; min-width: 4rem }
.bar i { display: block; height: 100%; background: var(--hot) }
.plan { overflow-x: auto }
table { border-collapse: collapse; width: 100%; font-size: 13px }
td, th { padding: 0 .5rem }
th:first-child { text-align: left }
td:first-child { display: flex; min-width: 16rem }
.through, .fork, .last, .gap { flex: 0 0 .7rem; margin-left: .6rem }
.through, .fork { border-left: 1px solid var(--dim) }
.fork::before, .last::before { content: ""; display: block; height: .85rem;
  border-bottom: 1px solid var(--dim) }
.last::before { border-left: 1px solid var(--dim) }
.node { background: var(--code); border: 1px solid var(--line); margin: 2px 0;
  border-radius: 5px; padding: 1px .45rem; overflow-wrap: anywhere }
.node code { display: block; font-size: 12px; color: var(--dim) }
.table { background: var(--table) }
.index { background: var(--index) }
.join { background: var(--join) }
@media (max-width: 40rem) { summary code, .heads :last-child {
  grid-column: 1 / -1 } summary, .heads { gap: .3rem;
  grid-template-columns: 1rem repeat(5, minmax(0, 1fr)) } }
</style></head><body>
)html";

inline constexpr absl::string_view kPageEnd = R"html(<script>
for (const button of document.querySelectorAll("button")) {
  button.onclick = () => {
    getSelection().selectAllChildren(button.previousElementSibling);
    if (document.execCommand("copy")) button.textContent = "Copied";
  };
}
document.body.className = "ready";
</script></body></html>
)html";

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_REPORT_PAGE_FRAME_H_
