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
                items:
                  type: object
                  required: [id, name]
                  properties:
                    id: { type: integer }
                    name: { type: string, examples: [Hammer, Saw] }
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
