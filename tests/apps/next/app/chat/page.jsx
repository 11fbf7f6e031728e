'use client';
import { useEffect, useState } from 'react';

export default function Chat() {
  const [answer, setAnswer] = useState('');
  useEffect(() => {
    void (async () => {
      const response = await fetch('/api/chat', { method: 'POST', body: 'Greet me' });
      for await (const text of response.body.pipeThrough(new TextDecoderStream())) setAnswer((before) => before + text);
    })();
  }, []);
  return <output>{answer}</output>;
}
