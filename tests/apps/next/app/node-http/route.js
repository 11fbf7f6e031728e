import https from 'node:https';

export const dynamic = 'force-dynamic';

export async function GET() {
  const response = await new Promise((resolve, reject) =>
    https.get('https://cms.example.test/moved', resolve).on('error', reject),
  );
  return Response.json([response.resume().statusCode, response.headers.location]);
}
