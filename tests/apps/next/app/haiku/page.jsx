export default async function Haiku({ searchParams }) {
  const { topic = 'autumn' } = await searchParams;
  const response = await fetch('https://ai.example.test/v1/chat/completions', {
    method: 'POST',
    headers: { authorization: 'Bearer fixture-key', 'content-type': 'application/json' },
    body: JSON.stringify({ model: 'poet-1', messages: [{ role: 'user', content: `Write a haiku about ${topic}.` }] }),
  });
  if (response.status === 429) return <h1>Try again in {response.headers.get('retry-after')} seconds</h1>;
  const { choices } = await response.json();
  return <blockquote>{choices[0].message.content}</blockquote>;
}
