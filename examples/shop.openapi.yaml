openapi: 3.1.0
info: { title: The shop, version: '1' }
servers:
  - url: https://cms.example.test
paths:
  /products:
    get:
      operationId: listProducts
      responses:
        '200':
          description: What is for sale.
          content:
            application/json:
              schema:
                type: array
                items: { $ref: '#/components/schemas/Product' }
    post:
      operationId: addProduct
      requestBody: { $ref: '#/components/requestBodies/Product' }
      responses:
        '201': { $ref: '#/components/responses/Product' }
  /products/{id}:
    parameters:
      - { name: id, in: path, required: true, schema: { type: integer } }
    patch:
      operationId: editProduct
      requestBody: { $ref: '#/components/requestBodies/Product' }
      responses:
        '200': { $ref: '#/components/responses/Product' }
        '404': { description: There is no such product. }
    delete:
      operationId: deleteProduct
      responses:
        '204': { description: It is gone. }
        '404': { description: There is no such product. }
  /orders:
    post:
      operationId: placeOrder
      # The page posts to the shop's own server, which offers the same operation.
      servers: [{ url: /api }, { url: 'https://cms.example.test' }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [productId, qty]
              properties:
                productId: { type: integer }
                qty: { type: integer, minimum: 1 }
      responses:
        '201':
          description: The order.
          content:
            application/json:
              schema:
                type: object
                required: [id]
                properties:
                  id: { type: integer }
        '409':
          description: It is sold out.
components:
  schemas:
    Product:
      type: object
      required: [id, name]
      properties:
        id: { type: integer, readOnly: true }
        name: { type: string, examples: [Hammer, Saw] }
  requestBodies:
    Product:
      required: true
      content:
        application/json: { schema: { $ref: '#/components/schemas/Product' } }
  responses:
    Product:
      description: The product.
      content:
        application/json: { schema: { $ref: '#/components/schemas/Product' } }
