import { Readable } from 'node:stream';
import Anthropic from '@anthropic-ai/sdk';
import { GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { create, createFileRegistry } from '@bufbuild/protobuf';
import { file_google_protobuf_wrappers as wrappers, FileDescriptorProtoSchema } from '@bufbuild/protobuf/wkt';
import { createClient } from '@connectrpc/connect';
import { createConnectTransport } from '@connectrpc/connect-node';
import sendgrid from '@sendgrid/mail';
import { OAuth2Client } from 'arctic';
import OpenAI from 'openai';
import * as openid from 'openid-client';
import { PostHog } from 'posthog-node';
import { Resend } from 'resend';
import Stripe from 'stripe';
import { chunks, ORDER, serve } from './serve.mjs';

const MAIL = { from: 'shop@example.test', to: 'ada@example.test', subject: 'Order', text: 'Placed' };
const CHAT = { model: 'small', max_tokens: 9, messages: [{ role: 'user', content: 'Hello' }] };
const json = async (result) => JSON.stringify(await result);
const file = () => Object.assign(Readable.from(chunks()), { name: 'letters.txt' });

const text = { inputType: '.google.protobuf.StringValue', outputType: '.google.protobuf.StringValue' };
const NO_SIDE_EFFECTS = 1;
const method = [
  { name: 'Find', ...text, options: { idempotencyLevel: NO_SIDE_EFFECTS } },
  { name: 'Order', ...text },
  { name: 'Store', ...text, clientStreaming: true },
];
const proto = { name: 'shop.proto', syntax: 'proto3', dependency: [wrappers.proto.name] };
const Shop = createFileRegistry(
  create(FileDescriptorProtoSchema, { ...proto, service: [{ name: 'Shop', method }] }),
  () => wrappers,
).getService('Shop');
const connect = (baseUrl) =>
  createClient(Shop, createConnectTransport({ baseUrl, httpVersion: '1.1', useBinaryFormat: false, useHttpGet: true }));

function stripe(origin) {
  const { hostname, port, protocol } = new URL(origin);
  const address = { host: hostname, port: port || (protocol === 'https:' ? 443 : 80), protocol: protocol.slice(0, -1) };
  return new Stripe('sk_test_dummy', { ...address, maxNetworkRetries: 0, telemetry: false });
}

const s3 = (endpoint) =>
  new S3Client({
    endpoint,
    region: 'us-east-1',
    defaultsMode: 'standard',
    forcePathStyle: true,
    maxAttempts: 1,
    credentials: { accessKeyId: 'dummy', secretAccessKey: 'dummy' },
  });
const OBJECT = { Bucket: 'shop', Key: 'letters.txt' };

const resend = (baseUrl) => new Resend('re_dummy', { baseUrl });
function orThrow({ data, error }) {
  if (error) throw new Error(error.message);
  return JSON.stringify(data);
}

const ai = (Client, baseURL) => new Client({ baseURL, apiKey: 'dummy', maxRetries: 0 });

serve({
  arctic: {
    async post(origin) {
      const client = new OAuth2Client('shop', 'dummy', 'https://shop.example.test/back');
      return (await client.validateAuthorizationCode(`${origin}/token`, 'granted', null)).accessToken();
    },
  },
  'openid-client': {
    async get(origin) {
      const url = new URL('/.well-known/openid-configuration', origin);
      const found = await openid.discovery(url, 'shop', 'dummy', undefined, {
        execute: [openid.allowInsecureRequests],
      });
      return json(found.serverMetadata());
    },
    post(origin) {
      const config = new openid.Configuration({ issuer: origin, token_endpoint: `${origin}/token` }, 'shop', 'dummy');
      // This allows http: URLs. Certificates are still checked.
      openid.allowInsecureRequests(config);
      return json(openid.clientCredentialsGrant(config, { scope: 'orders' }));
    },
  },
  Connect: {
    get: (origin) => json(connect(origin).find({ value: 'saw' })),
    post: (origin) => json(connect(origin).order({ value: 'saw' })),
    upload: (origin) => json(connect(origin).store(Readable.from(chunks().map((part) => ({ value: String(part) }))))),
  },
  stripe: {
    get: (origin) => json(stripe(origin).customers.retrieve('cus_1')),
    post: (origin) => json(stripe(origin).paymentIntents.create({ amount: 200, currency: 'eur' })),
  },
  '@aws-sdk/client-s3': {
    get: async (origin) => (await s3(origin).send(new GetObjectCommand(OBJECT))).Body.transformToString(),
    post: (origin) => json(s3(origin).send(new PutObjectCommand({ ...OBJECT, Body: JSON.stringify(ORDER) }))),
    upload(origin) {
      const ContentLength = Buffer.concat(chunks()).length;
      return json(s3(origin).send(new PutObjectCommand({ ...OBJECT, Body: Readable.from(chunks()), ContentLength })));
    },
  },
  resend: {
    get: (origin) => resend(origin).emails.get('1').then(orThrow),
    post: (origin) => resend(origin).emails.send(MAIL).then(orThrow),
  },
  '@sendgrid/mail': {
    async post(origin) {
      const mail = new sendgrid.MailService();
      mail.setApiKey('SG.dummy');
      mail.client.setDefaultRequest('baseUrl', origin);
      const [{ statusCode, body }] = await mail.send(MAIL);
      return json([statusCode, body]);
    },
  },
  openai: {
    get: (origin) => json(ai(OpenAI, origin).models.retrieve('small')),
    post: (origin) => json(ai(OpenAI, origin).chat.completions.create(CHAT)),
    upload: (origin) => json(ai(OpenAI, origin).files.create({ file: file(), purpose: 'batch' })),
  },
  '@anthropic-ai/sdk': {
    get: (origin) => json(ai(Anthropic, origin).models.retrieve('small')),
    post: (origin) => json(ai(Anthropic, origin).messages.create(CHAT)),
    upload: (origin) => json(ai(Anthropic, origin).beta.files.upload({ file: file() })),
  },
  'posthog-node': {
    async post(host) {
      const client = new PostHog('phc_dummy', { host, flushInterval: 0, fetchRetryCount: 0 });
      const errors = [];
      client.on('error', (error) => errors.push(error));
      await client.captureImmediate({ distinctId: 'ada', event: 'ordered', properties: ORDER });
      if (errors.length > 0) throw errors[0];
      return 'sent';
    },
  },
});
