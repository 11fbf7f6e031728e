<?php
// From routewright: sends streams through its proxy, then runs the file that this one took the place of.
// Its settings are in the routewright.ini beside it.

// An older PHP keeps the name of the first https host that it reached by a proxy, and checks every later certificate against that.
if (PHP_VERSION_ID >= 80410 || (PHP_VERSION_ID >= 80323 && PHP_VERSION_ID < 80400)) {
    stream_context_set_default(['http' => array_filter([
        'proxy' => get_cfg_var('routewright.proxy'),
        'header' => get_cfg_var('routewright.proxy_login'),
        'request_fulluri' => true,
    ])]);
}
if (get_cfg_var('routewright.auto_prepend_file')) require get_cfg_var('routewright.auto_prepend_file');
