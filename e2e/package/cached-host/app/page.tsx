import Link from "next/link";

export default function Page() {
  return (
    <nav>
      <Link href="/account">Account</Link>
      <Link href="/guarded" prefetch>
        Guarded
      </Link>
    </nav>
  );
}
