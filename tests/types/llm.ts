import { hold, llm, type LlmPrompt, sequence, test } from 'routewright';

interface Place {
  city: string;
}
declare const place: Place;

test('', async ({ network }) => {
  await network.post('**', sequence([llm({ status: 429, retryAfter: 0 }), hold(llm()), llm(['a', 'b'])]));
  await network.post(
    '**',
    llm({ text: 'a', toolCalls: [{ name: 'weather', arguments: place }], usage: { inputTokens: 1 } }),
  );
  await network.post(
    '**',
    llm(async ({ tools }, request) => (tools.length > 0 ? { json: place } : request.url())),
  );
  await network.post(
    '**',
    llm((prompt: LlmPrompt) => ({ text: prompt.model, finishReason: 'length' })),
  );
  llm().close({ status: 529 });

  // @ts-expect-error Structured output goes under json.
  llm({ title: 'Rain' });
  // @ts-expect-error The one or the other.
  llm({ text: 'a', json: {} });
  // @ts-expect-error A message is an error's.
  llm({ message: 'a' });
  // @ts-expect-error An error does not finish.
  llm({ status: 500, finishReason: 'stop' });
  // @ts-expect-error That is one provider's word.
  llm({ finishReason: 'max_tokens' });
  // @ts-expect-error A function has to reply.
  llm(() => {});
});
