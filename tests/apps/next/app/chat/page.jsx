'use client';
import { useEffect, useRef, useState } from 'react';

export default function Chat() {
  const [answer, setAnswer] = useState('');
  // Until React has taken the page over, Send would submit the form and reload it.
  const [isReady, setReady] = useState(false);
  useEffect(() => setReady(true), []);
  const asking = useRef(null);

  async function ask(event) {
    event.preventDefault();
    const body = new FormData(event.target).get('question');
    const { signal } = (asking.current = new AbortController());
    setAnswer('');
    try {
      const response = await fetch('/api/chat', { method: 'POST', body, signal });
      for await (const text of response.body.pipeThrough(new TextDecoderStream())) setAnswer((before) => before + text);
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  }

  return (
    <form onSubmit={ask}>
      <input name="question" aria-label="Question" />
      <button disabled={!isReady}>Send</button>
      <button type="button" onClick={() => asking.current?.abort()}>
        Stop
      </button>
      <output>{answer}</output>
    </form>
  );
}
