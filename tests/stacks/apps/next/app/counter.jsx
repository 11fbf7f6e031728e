'use client';
import { useEffect, useState } from 'react';

export function Counter() {
  const [count, setCount] = useState('');
  useEffect(
    () => void fetch('https://cms.example.test/count').then(async (response) => setCount(await response.text())),
    [],
  );
  return <output>{count}</output>;
}
