import { Form, Scripts, useActionData, useLoaderData } from 'react-router';

export async function loader() {
  return (await fetch('https://users.example.test/users/1')).json();
}

export async function action({ request }) {
  const body = JSON.stringify(Object.fromEntries(await request.formData()));
  return (await fetch('https://users.example.test/users/1', { method: 'PATCH', body })).json();
}

export default function Root() {
  const user = useLoaderData();
  const saved = useActionData();
  return (
    <html lang="en">
      <body>
        <h1>Hello, {(saved ?? user).name}</h1>
        <Form method="post" reloadDocument>
          <button name="name" value="Grace">
            Rename
          </button>
        </Form>
        <Scripts />
      </body>
    </html>
  );
}
