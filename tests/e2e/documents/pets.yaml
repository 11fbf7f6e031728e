openapi: 3.0.3
info: { title: Pets, version: '1' }
servers:
  - url: 'https://{host}.example.test/v1/'
    variables: { host: { default: api, enum: [api, eu] } }
paths:
  /pets:
    get:
      operationId: listPets
      parameters:
        - { name: limit, in: query, schema: { type: integer, minimum: 0, exclusiveMinimum: true } }
        - { name: api_key, in: query, schema: { type: string, maxLength: 3 } }
      responses:
        200:
          description: The pets.
          content:
            application/json:
              schema: { type: array, items: { $ref: '#/components/schemas/Pet' } }
        4XX: { $ref: '#/components/responses/Problem' }
    post:
      operationId: createPet
      requestBody:
        required: true
        content:
          application/json: { schema: { $ref: '#/components/schemas/Pet' } }
          application/x-www-form-urlencoded: { schema: { $ref: '#/components/schemas/Pet' } }
          multipart/form-data: { schema: { $ref: '#/components/schemas/Pet' } }
      responses:
        201:
          description: Made.
          content:
            application/json: { schema: { $ref: '#/components/schemas/Pet' } }
        422: { $ref: '#/components/responses/Problem' }
  /pets/{id}:
    parameters:
      - { name: id, in: path, required: true, schema: { type: integer } }
    get:
      operationId: getPet
      responses:
        200:
          description: The pet.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Pet' }
              examples:
                broken: { value: { id: seven } }
        404: { description: No such pet. }
    delete:
      responses:
        204: { description: Gone. }
        default: { $ref: '#/components/responses/Problem' }
  /pets/mine:
    get:
      responses:
        200:
          description: Mine.
          content:
            application/json:
              schema: { type: object, required: [count], properties: { count: { type: integer } } }
              example: { count: 42 }
components:
  responses:
    Problem:
      description: What went wrong.
      content:
        application/problem+json:
          schema: { type: object, required: [title], properties: { title: { type: string, example: Not valid } } }
  schemas:
    Pet:
      type: object
      required: [id, name, password]
      properties:
        id: { type: integer, readOnly: true }
        name: { type: string }
        password: { type: string, writeOnly: true, minLength: 8 }
        born: { type: string, format: date }
        status: { type: string, nullable: true, enum: [available, sold] }
        tags: { type: array, items: { type: string } }
        parent: { $ref: '#/components/schemas/Pet' }
        owner:
          type: object
          required: [email]
          properties: { email: { type: string }, age: { type: integer } }
