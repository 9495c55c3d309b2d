/** Elements of the host's own, with and without Tailwind's classes. */
export function Prose() {
  return (
    <header>
      <h1 data-host className="text-3xl font-bold">
        Your team
      </h1>
      <h2 data-host>Plan</h2>
      <p data-host className="mt-2">
        Three seats.{" "}
        <a data-host href="/plain">
          Upgrade
        </a>
      </p>
    </header>
  );
}
