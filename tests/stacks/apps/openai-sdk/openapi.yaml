# A small API in the shape of OpenAI's, whose own document of today is not on npm.
openapi: 3.1.0
info: { title: Models, version: '1' }
servers: [{ url: 'https://openai.example.test/v1' }]
paths:
  /vector_stores:
    get:
      parameters:
        - &limit { name: limit, in: query, schema: { type: integer, default: 20 } }
        - &order { name: order, in: query, schema: { type: string, enum: [asc, desc], default: desc } }
        - &after { name: after, in: query, schema: { type: string } }
        - { name: before, in: query, schema: { type: string } }
      responses:
        200:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page'
                properties: { data: { items: { $ref: '#/components/schemas/Store' } } }
    post: &writeStore
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties: { name: { type: string }, metadata: { $ref: '#/components/schemas/Metadata' } }
      responses: &store
        200: { content: { application/json: { schema: { $ref: '#/components/schemas/Store' } } } }
  /vector_stores/{vector_store_id}:
    get: { responses: *store }
    post: *writeStore
    delete:
      responses:
        200:
          content:
            application/json:
              schema:
                type: object
                required: [id, object, deleted]
                properties:
                  id: { type: string }
                  object: { enum: [vector_store.deleted] }
                  deleted: { type: boolean }
  /fine_tuning/jobs:
    get:
      parameters:
        - *limit
        - *after
        - { name: metadata, in: query, style: deepObject, schema: { $ref: '#/components/schemas/Metadata' } }
      responses:
        200:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page'
                properties: { data: { items: { $ref: '#/components/schemas/Job' } } }
    post:
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [model, training_file]
              properties:
                model: { type: string }
                training_file: { type: string }
                metadata: { $ref: '#/components/schemas/Metadata' }
      responses: &job
        200: { content: { application/json: { schema: { $ref: '#/components/schemas/Job' } } } }
  /fine_tuning/jobs/{fine_tuning_job_id}:
    get: { responses: *job }
  /fine_tuning/jobs/{fine_tuning_job_id}/cancel:
    post: { responses: *job }
  /conversations/{conversation_id}/items:
    get:
      parameters: [*limit, *order, *after]
      responses:
        200:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page'
                properties: { data: { items: { properties: { id: { type: string }, role: { type: string } } } } }
  /chat/completions:
    post:
      requestBody: { content: { application/json: { schema: { type: object } } } }
      responses:
        200:
          content:
            application/json: { schema: { properties: { object: { enum: [chat.completion] } } } }
            text/event-stream: { schema: { properties: { object: { enum: [chat.completion.chunk] } } } }
components:
  schemas:
    Metadata: { type: [object, 'null'], additionalProperties: { type: string } }
    Page:
      type: object
      required: [object, data, first_id, last_id, has_more]
      properties:
        object: { enum: [list] }
        data: { type: array }
        first_id: { type: string, example: abc123 }
        last_id: { type: string, example: abc456 }
        has_more: { type: boolean }
    Store:
      type: object
      required: [id, object, created_at, name, status, metadata]
      properties:
        id: { type: string, example: vs_abc123 }
        object: { enum: [vector_store] }
        created_at: { type: integer }
        name: { type: string }
        status: { enum: [expired, in_progress, completed] }
        metadata: { $ref: '#/components/schemas/Metadata' }
    Job:
      type: object
      required: [id, model, training_file, status, error]
      properties:
        id: { type: string }
        model: { type: string }
        training_file: { type: string }
        status: { enum: [validating_files, queued, running, succeeded, failed, cancelled] }
        error: { type: [object, 'null'], properties: { message: { type: string } } }
        metadata: { $ref: '#/components/schemas/Metadata' }
