# Serves clients as tests/stacks/matrix.ts describes.
require 'faraday'
require 'net/http'
require 'open-uri'
require 'socket'
require 'stringio'

CALLS = {
  'get' => -> { ['GET', '/items?page=2', {}, nil] },
  'post' => -> { ['POST', '/orders', { 'Content-Type' => 'application/json' }, '{"qty":2}'] },
  'upload' => lambda {
    headers = { 'Content-Type' => 'text/plain', 'Transfer-Encoding' => 'chunked' }
    ['POST', '/files', headers, StringIO.new(%w[a b c].map { |letter| letter * 65_536 }.join)]
  }
}.freeze

CLIENTS = {
  'Net::HTTP' => lambda { |method, url, headers, body|
    request = Net::HTTP.const_get(method.capitalize).new(url, headers)
    body.respond_to?(:read) ? request.body_stream = body : request.body = body
    response = Net::HTTP.start(url.host, url.port, use_ssl: url.scheme == 'https') { |http| http.request(request) }
    "gave #{response.code} #{response.body}"
  },
  'Faraday' => lambda { |method, url, headers, body|
    response = Faraday.new.run_request(method.downcase.to_sym, url, body, headers)
    "gave #{response.status} #{response.body}"
  },
  'open-uri' => lambda { |method, url, _headers, _body|
    method == 'GET' ? url.open { |response| "gave #{response.status[0]} #{response.read}" } : 'no such call'
  }
}.freeze

server = TCPServer.new('127.0.0.1', Integer(ENV.fetch('PORT')))
loop do
  socket = server.accept
  head = socket.gets("\r\n\r\n")
  next socket.close unless head

  query = URI.decode_www_form(URI(head.split[1]).query).to_h
  send = CLIENTS.fetch(query['client'])
  method, path, headers, body = CALLS.fetch(query['call']).call
  answer = begin
    send.call(method, URI(query['origin'] + path), headers, body)
  rescue StandardError => e
    "raised #{e.inspect}"
  end
  socket.write("HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n#{answer}")
  socket.close
end
