export default function Page({ title = 'Loading' }) {
  return <h1>{title}</h1>;
}
