'use client';

export default function Closed() {
  return <h1>The shop is closed for now</h1>;
}
