'use client';
import { useEffect, useState } from 'react';

export function Stock({ api }) {
  const [left, setLeft] = useState();
  useEffect(() => {
    fetch(`${api}/stock?at=${Date.now()}`)
      .then((response) => response.json())
      .then((stock) => setLeft(stock.left));
  }, [api]);
  return <output>{left === undefined ? 'Checking stock' : `${left} left`}</output>;
}
