/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { JSX } from "hono/jsx/jsx-runtime";
import { NotOffered, Table } from "../ui/display.tsx";
import type { AdminPage } from "../ui/page.ts";

type Series = "sign_ups" | "active_users" | "failed_sign_ins";
type Day = { day: string } & Record<Series, number>;

const [width, height, top] = [300, 110, 18];
const count = (value: number): string => value.toLocaleString("en");

function Chart({ days, series, title }: { days: Day[]; series: Series; title: string }): JSX.Element {
  const values = days.map((day) => day[series]);
  const [highest, step] = [Math.max(1, ...values), width / days.length];
  // The same person is active on many days, so those figures have no sum.
  const [figure, period] =
    series === "active_users"
      ? [values.at(-1) ?? 0, "today"]
      : [values.reduce((sum, value) => sum + value, 0), `in ${days.length} days`];
  return (
    <figure class="panel">
      <figcaption>
        {title} <span class="muted">{period}</span>
        <strong>{count(figure)}</strong>
      </figcaption>
      <svg viewBox={`0 0 ${width} ${top + height + 18}`} role="img" aria-label={`${title} by day`}>
        <text y="11">{count(highest)}</text>
        {[top, top + height].map((y) => (
          <line x2={width} y1={y} y2={y} />
        ))}
        {days.map((day, index) => {
          const bar = day[series] && Math.max(1.5, (day[series] / highest) * height);
          return (
            <rect x={index * step + 1} y={top + height - bar} width={step - 2} height={bar} rx="1.5">
              <title>{`${day.day}: ${count(day[series])}`}</title>
            </rect>
          );
        })}
        <text y={top + height + 15}>{days[0]?.day}</text>
        <text x={width} y={top + height + 15} text-anchor="end">
          Today
        </text>
      </svg>
    </figure>
  );
}

export const overview: AdminPage = {
  path: "/",
  async view({ backend }) {
    const route = "GET /events/activity";
    const days = backend.offers(route) ? (await backend.call<{ days: Day[] }>(route)).days : undefined;
    const body = days ? (
      <>
        <div class="charts">
          <Chart days={days} series="sign_ups" title="Sign-ups" />
          <Chart days={days} series="active_users" title="Active users" />
          <Chart days={days} series="failed_sign_ins" title="Failed sign-ins" />
        </div>
        <details>
          <summary>The figures as a table</summary>
          <Table
            rows={days.toReversed()}
            empty=""
            columns={{
              Day: ({ day }) => day,
              "Sign-ups": (day) => count(day.sign_ups),
              "Active users": (day) => count(day.active_users),
              "Failed sign-ins": (day) => count(day.failed_sign_ins),
            }}
          />
        </details>
      </>
    ) : (
      <NotOffered what="activity figures or a search of its audit trail" />
    );
    return {
      title: "Overview",
      detail: "A user is active on a day on which they signed in or changed something.",
      body,
    };
  },
};
