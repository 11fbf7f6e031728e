# From routewright: has Ruby use its proxy for loopback too.
module RoutewrightLoopback
  # An address that is kept for examples. It is only asked about, and takes no look-up.
  ELSEWHERE = '192.0.2.1'
  PROXY_PORT = Integer(File.read(File.join(__dir__, 'proxy-port.txt')))

  def find_proxy(env = ENV)
    found = super
    return found if found || !hostname || hostname == ELSEWHERE

    elsewhere = dup
    elsewhere.hostname = ELSEWHERE
    proxy = elsewhere.find_proxy(env)
    return unless proxy && proxy.hostname == '127.0.0.1' && proxy.port == PROXY_PORT

    exempt = env['no_proxy'] || env['NO_PROXY'] || ''
    proxy if URI::Generic.use_proxy?(hostname, IPSocket.getaddress(hostname), port, exempt)
  rescue SocketError
    found
  end
end

# Requiring uri here would activate a version of that gem before Bundler has chosen one.
if defined?(URI::Generic)
  URI::Generic.prepend(RoutewrightLoopback)
else
  name_of = Module.instance_method(:name)
  TracePoint.new(:end) do |trace|
    next unless name_of.bind(trace.self).call == 'URI::Generic'

    trace.self.prepend(RoutewrightLoopback)
    trace.disable
  end.enable
end
