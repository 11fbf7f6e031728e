// What buf would generate for a service with a plain call and a stream.
import { create, createFileRegistry } from '@bufbuild/protobuf';
import { FileDescriptorProtoSchema } from '@bufbuild/protobuf/wkt';

const STRING = 9;
const method = { inputType: '.demo.Words', outputType: '.demo.Words' };
const file = create(FileDescriptorProtoSchema, {
  name: 'greeter.proto',
  package: 'demo',
  syntax: 'proto3',
  messageType: [{ name: 'Words', field: [{ name: 'text', jsonName: 'text', number: 1, type: STRING, label: 1 }] }],
  service: [
    {
      name: 'Greeter',
      method: [
        { name: 'Greet', ...method },
        { name: 'Chat', serverStreaming: true, ...method },
      ],
    },
  ],
});

export const Greeter = createFileRegistry(file, () => undefined).getService('demo.Greeter');
