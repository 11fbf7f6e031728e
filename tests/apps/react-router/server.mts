import { createServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import { createRequestHandler } from '@react-router/express';
import express from 'express';
import { listen } from '../listen.ts';
import * as build from './build/server/index.js';

const assets = express.static(fileURLToPath(new URL('build/client', import.meta.url)));
listen(createServer(express().use(assets, createRequestHandler({ build }))));
