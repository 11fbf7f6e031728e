<?php
// Serves clients as tests/stacks/matrix.ts describes.
require 'GuzzleHttp/autoload.php';

set_error_handler(fn ($level, $message) => throw new ErrorException($message), E_WARNING);

function letters()
{
    $stream = fopen('php://temp', 'r+');
    foreach (['a', 'b', 'c'] as $letter) fwrite($stream, str_repeat($letter, 65536));
    rewind($stream);
    return $stream;
}

[$method, $path, $type, $body] = match ($_GET['call']) {
    'get' => ['GET', '/items?page=2', null, null],
    'post' => ['POST', '/orders', 'application/json', '{"qty":2}'],
    'upload' => ['POST', '/files', 'text/plain', letters()],
};
$url = $_GET['origin'] . $path;
$lines = $type ? ["Content-Type: $type"] : [];

$send = match ($_GET['client']) {
    'curl' => function () use ($method, $url, $lines, $body) {
        $curl = curl_init($url);
        curl_setopt_array($curl, [
            CURLOPT_CUSTOMREQUEST => $method,
            CURLOPT_HTTPHEADER => $lines,
            CURLOPT_RETURNTRANSFER => true,
            CURLOPT_FOLLOWLOCATION => true,
        ]);
        if (is_string($body)) curl_setopt($curl, CURLOPT_POSTFIELDS, $body);
        if (is_resource($body)) curl_setopt_array($curl, [CURLOPT_UPLOAD => true, CURLOPT_INFILE => $body]);
        $text = curl_exec($curl);
        if ($text === false) throw new RuntimeException(curl_error($curl));
        return 'gave ' . curl_getinfo($curl, CURLINFO_RESPONSE_CODE) . " $text";
    },
    'Guzzle' => function () use ($method, $url, $type, $body) {
        $options = $body ? ['headers' => ['Content-Type' => $type], 'body' => $body] : [];
        $response = (new GuzzleHttp\Client())->request($method, $url, $options);
        return "gave {$response->getStatusCode()} {$response->getBody()}";
    },
    'streams', 'streams before 8.3.23 and 8.4.10' => fn () => $body ? 'no such call' : 'gave ' . file_get_contents($url),
    'streams with a context' => function () use ($method, $url, $lines, $body) {
        if (is_resource($body)) return 'no such call';
        $context = stream_context_create(['http' => ['method' => $method, 'header' => $lines, 'content' => $body]]);
        return 'gave ' . file_get_contents($url, false, $context);
    },
};

try {
    echo $send();
} catch (Exception $error) {
    echo 'raised ', $error->getMessage();
}
