export default function Home() {
  return <h1>Team notes</h1>;
}
