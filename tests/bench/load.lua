-- wrk's requests. Arguments: PATTERN FIRST COUNT PREFIX SIZE...
--   one      the key PREFIX0
--   each     the keys from FIRST to COUNT - 1 in order, and round again
--   zipf     COUNT keys by Zipf's law with exponent 1
--   uniform  COUNT keys, all alike
-- A key's size is one of the SIZEs, by its number.
local count, prefix, sizes

local function ask(number)
    local size = sizes[number % #sizes + 1]
    return "GET /objects/" .. prefix .. number .. "?size=" .. size ..
        " HTTP/1.1\r\nHost: localhost\r\n\r\n"
end

-- wrk decides before init whether requests vary.
function request() end

function init(arguments)
    local pattern = arguments[1]
    count, prefix, sizes = tonumber(arguments[3]), arguments[4], { unpack(arguments, 5) }
    if pattern == "one" then
        local only = ask(0)
        request = function() return only end
    elseif pattern == "each" then
        -- wrk calls this once for a check, and does not send the result.
        local sent = tonumber(arguments[2]) - 2
        request = function()
            sent = sent + 1
            return ask(math.max(sent, 0) % count)
        end
    elseif pattern == "zipf" then
        request = function() return ask(math.floor((count + 1) ^ math.random()) - 1) end
    else
        request = function() return ask(math.random(count) - 1) end
    end
end

function done(summary, latency)
    local errors = summary.errors
    io.write(string.format("result %d %d %d %d %d\n", summary.requests, summary.duration,
        errors.connect + errors.read + errors.write + errors.status + errors.timeout,
        latency:percentile(50), latency:percentile(99)))
end
