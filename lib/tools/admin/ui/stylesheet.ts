// A string, since a bundled server cannot find files beside the package.
export const stylesheet = `
:root {
  color-scheme: light dark;
  --background: light-dark(#fafafa, #111113); --surface: light-dark(#fff, #19191c); --subtle: light-dark(#f2f2f4, #26262b);
  --border: light-dark(#e4e4e8, #2c2c32); --control: light-dark(#c6c6ce, #484852);
  --text: light-dark(#1b1b1f, #ededf0); --muted: light-dark(#5f5f6b, #a4a4b0);
  --accent: light-dark(#c2410c, #fb923c); --on-accent: light-dark(#fff, #1c0d02);
  --bad: light-dark(#b91c1c, #fb8b8b); --good: light-dark(#166534, #6ee7a0);
}
* { box-sizing: border-box; margin: 0; min-width: 0; }
body { background: var(--background); color: var(--text); font: 14px/1.5 Inter, ui-sans-serif, system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { font-size: 22px; font-weight: 600; line-height: 1.25; letter-spacing: -0.015em; }
h2 { font-size: 16px; font-weight: 600; }
a { color: inherit; text-decoration-color: var(--control); text-underline-offset: 3px; }
a:hover { color: var(--accent); text-decoration-color: currentColor; }
code, pre { font: 12px/1.6 ui-monospace, SFMono-Regular, Menlo, Consolas, monospace; white-space: pre-wrap; }
time { white-space: nowrap; font-variant-numeric: tabular-nums; }
summary { cursor: pointer; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 1px; }
.muted, .heading p, [popover] > p { color: var(--muted); }

header { display: flex; flex-direction: column; gap: 8px; padding: 12px 8px; border-bottom: 1px solid var(--border); background: var(--surface); }
header p { padding: 0 8px; }
nav { display: flex; flex-wrap: wrap; gap: 2px; }
nav a { padding: 6px 8px; border-radius: 8px; color: var(--muted); font-weight: 500; text-decoration: none; }
nav a:hover, nav a[aria-current] { background: var(--subtle); color: var(--text); }
.zone { margin-top: auto; font-size: 12px; }
main, section, .list { display: flex; flex-direction: column; gap: 12px; }
.list { scroll-margin-top: 64px; }
main { gap: 24px; max-width: 1160px; padding: 24px 16px 96px; }
.heading { display: flex; flex-wrap: wrap; align-items: center; justify-content: space-between; gap: 12px; }
.heading p { margin-top: 6px; }
.buttons { display: flex; flex-wrap: wrap; justify-content: flex-end; gap: 8px; }
.buttons:empty { display: none; }
.panel, table, [popover] { border: 1px solid var(--border); border-radius: 12px; background: var(--surface); }
.panel { padding: 16px; }
figure.panel code { font-size: 13px; user-select: all; }
figcaption { font-weight: 500; }
.empty { padding: 24px 20px; border: 1px dashed var(--control); border-radius: 12px; color: var(--muted); text-align: center; }
[role=alert], [role=status] { padding: 8px 12px; border-radius: 8px; color: var(--good); background: color-mix(in srgb, currentColor 8%, var(--surface)); }
main p[role=alert], main p.error { color: var(--bad); }
main p[role=alert][data-tone=warning] { color: light-dark(#854d0e, #fcd34d); }
[role=alert].error { padding: 0; background: none; }
.fields > [role=alert] { flex-basis: 100%; }
.fields > [role=alert] + .button { margin-top: 0; }
.buttons > form > [role=alert] { max-width: 320px; margin-bottom: 8px; }
main:has([aria-busy=true]) { pointer-events: none; }
[aria-busy=true] { pointer-events: auto; }
[aria-busy=true] [type=submit] { opacity: 0.6; cursor: progress; }
.badge { padding: 1px 8px; border-radius: 99px; background: var(--subtle); color: var(--muted); font-size: 12px; font-weight: 500; white-space: nowrap; }
[data-tone=good] { color: var(--good); }
[data-tone=bad] { color: var(--bad); }

table { width: 100%; border-spacing: 0; }
th { color: var(--muted); font-size: 12px; font-weight: 500; text-align: start; white-space: nowrap; }
th, td { padding: 8px 14px; }
tbody td { height: 48px; border-top: 1px solid var(--border); }
td > .buttons > * > .button, td > .buttons > .button { min-height: 30px; padding: 2px 10px; font-size: 13px; }

.fields { display: flex; flex-wrap: wrap; align-items: flex-start; gap: 12px; }
.fields > .button { margin-top: 25px; }
.field { display: flex; flex: 1 1 200px; flex-direction: column; gap: 4px; }
.field[data-narrow] { flex: 0 1 140px; }
.field[data-wide] { flex-basis: 100%; }
.field[data-wide] + .button { margin-top: 4px; }
label { font-weight: 500; }
input, select, .button { min-height: 36px; padding: 6px 10px; border: 1px solid var(--control); border-radius: 8px; background: var(--surface); color: var(--text); font: inherit; }
input::placeholder { color: var(--muted); }
[aria-invalid] { border-color: var(--bad); }
.button { display: inline-flex; align-items: center; padding: 6px 14px; font-weight: 500; text-decoration: none; white-space: nowrap; cursor: pointer; }
.button:hover { background: var(--subtle); color: var(--text); }
.button[data-tone] { --fill: var(--accent); border-color: transparent; background: var(--fill); color: var(--on-accent); }
.button[data-tone=danger] { --fill: var(--bad); }
.button[data-tone]:hover { background: color-mix(in srgb, var(--fill) 88%, var(--text)); }
[popover] { width: min(440px, 100vw - 32px); margin: auto; padding: 24px; color: var(--text); }
[popover] > * + * { margin-top: 12px; }
[popover] > .buttons { margin-top: 24px; }
[popover]::backdrop { background: rgb(0 0 0 / 45%); }

.charts { display: grid; grid-template-columns: repeat(auto-fit, minmax(250px, 1fr)); gap: 16px; }
.charts strong { display: block; font-size: 28px; font-weight: 600; }
.charts svg { display: block; width: 100%; margin-top: 12px; fill: var(--accent); }
.charts text { fill: var(--muted); font-size: 11px; }
.charts line { stroke: var(--border); }

.path { display: flex; flex-direction: column; align-items: flex-start; padding: 0; list-style: none; }
.path .node { padding: 8px 14px; border: 1px solid var(--control); border-radius: 8px; background: var(--background); }
.path .node + .node { margin-top: 20px; }
.path .edge { position: relative; margin-left: 24px; padding: 12px 14px; border-left: 2px solid var(--accent); color: var(--accent); font-weight: 500; }
.path .edge::after { position: absolute; bottom: -6px; left: -7px; border: 6px solid transparent; border-top: 8px solid; content: ""; }

@media (min-width: 900px) {
  header { position: fixed; inset: 0 auto 0 0; width: 190px; gap: 16px; padding: 20px 10px; border-right: 1px solid var(--border); border-bottom: 0; }
  header p span { display: block; }
  header nav { flex-flow: column; }
  /* So that a long id does not squeeze a short word into pieces. */
  td[data-label]:not([data-label=""]) { min-width: 110px; }
  td:has(> div > a) > div { min-width: 150px; }
  td:has(.sentence) { width: 40%; }
  main { margin-left: 190px; padding: 32px 32px 96px; }
}
/* On a phone each row is a card. */
@media (max-width: 720px) {
  thead { display: none; }
  tr { display: block; padding: 10px 14px; }
  tr + tr { border-top: 1px solid var(--border); }
  table, tbody { display: block; }
  tbody td { display: flex; height: auto; padding: 2px 0; border: 0; }
  td::before { flex: 0 0 92px; color: var(--muted); content: attr(data-label); }
  td > .buttons { flex: 1; }
  input, select { font-size: 16px; }
}
`;
