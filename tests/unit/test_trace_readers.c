#include "common/buffer.h"
#include "common/memory.h"
#include "common/random.h"
#include "datasets/read/lines.h"
#include "tests/unit/trace_fixture.h"
#include "tests/unit/unit.h"

#include <endian.h>
#include <string.h>

static void reads(const char *text, const char *expected) {
    fixture_expect(fixture_settings(), text, expected);
}

static void refuses(const char *text, const char *expected) {
    fixture_expect_failure(fixture_settings(), text, expected);
}

static struct trace_settings forced(const char *format) {
    struct trace_settings settings = fixture_settings();
    settings.format = format;
    return settings;
}

static void every_movielens_spelling_gives_the_same_requests(void) {
    static const char *const files[] = {
        "userId,movieId,rating,timestamp\n1,1070,3.5,1112486027\n2,7,4.0,1112486000\n",
        ("\"userId\",\"movieId\",\"rating\",\"timestamp\"\n1,1070,3.5,2005-04-02 23:53:47\n"
         "2,7,4,2005-04-02 23:53:20\n"),
        "1::1070::3::1112486027\n2::7::4::1112486000\n",
        "1\t1070\t3\t1112486027\n2\t7\t4\t1112486000\n",
        "1,1070,3.5,1112486027\n2,7,4.0,1112486000",
        "User ID;Movie ID;Rating;Timestamp\n1;1 070;3,5;1.112.486.027\n2;7,0;4;1,112486E+09\n",
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        reads(files[i], "7@0 1070@1");
        fixture_expect(forced("movielens"), files[i], "7@0 1070@1");
    }
}

static void a_table_reads_alike_however_it_was_saved(void) {
    static const char *const files[] = {
        "timestamp,client,key,size\n2,ann,/a,1200\n1,bob,/b,5\n",
        "\xef\xbb\xbfsize,key,client,timestamp\r\n1200,/a,ann,2\r\n5,/b,bob,1\r\n",
        "timestamp,client,key,size\r2,ann,/a,1200\r1,bob,/b,5",
        "TIMESTAMP ; UserId ; URL ; Size (bytes)\n 2 ; ann ; /a ; 1200\n\n  \n1;bob;/b;5\n;;;\n",
        "time\tclient\tkey\tsize\t\n0.5\tann\t/a\t1.2e3\t\n0.25\tbob\t/b\t5.0\t\n",
        ("Requests by key\nURL,of the site\n\n"
         "timestamp,client,key,size\n2,ann,/a,1200\n1,bob,/b,5\n"),
        "sep=;\ntimestamp;client;key;size\n2;ann;/a;1200\n1;bob;/b;5\n",
        ("timestamp,note,client,key,url,size\n2,\"one,\n\n\"\"two\"\"\",ann, \"/a\" ,x,\"1,200\"\n"
         "1,,bob,/b,y,5\n"),
        ("timestamp,client,key,size\n2,ann,/a,1200\n"
         "\xef\xbb\xbftimestamp,client,key,size\n1,bob,/b,5\n"),
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        reads(files[i], "/b@0:5 /a@1:1200");
    }
}

static void keys_are_text(void) {
    reads("key\n007\n7\n7.0\n\"a,\"\"b\"\"\"\n<b>\xe9\n", "007 7 7.0 a,\"b\" <b>\xe9");
    reads(" a \n\n\"b\"\n/c?x=1,2;3\nurl\nStar Wars\n", "a b /c?x=1,2;3 url Star Wars");
    reads("/a,1\n/b,2\n", "/a,1 /b,2");
    reads("Keys of one day\n\n1\n2\n", "1 2");
    reads("# by hand\n1\n2\n", "1 2");
    fixture_expect(forced("plain"), "key\n1,2\n3,4\n", "key 1,2 3,4");
}

static void a_key_has_the_largest_size_given(void) {
    reads("key,size\na,\na,9\nb,-\na,3\n", "a:9 a:9 b:0 a:9");
}

static void a_fault_is_named_with_its_line(void) {
    static const char *const cases[][2] = {
        {"", "the trace is empty"},
        {"key,size\n\n", "the trace is empty"},
        {"key,size\na,1\n\nb\n", "line 4: expected 2 fields but found 1"},
        {"key,size\r\na,1,2\r\n", "line 2: expected 2 fields but found 3"},
        {"key,size\n,1\n", "line 2: the key is empty"},
        {"key,size\na,n/a\n", "line 2: the size \"n/a\" is not a whole number"},
        {"key,size\na,-1\n", "line 2: the size \"-1\" is not"},
        {"key;size\na;1.200\n", "line 2: the point in the size \"1.200\" is ambiguous"},
        {"key,size\na,1e18\n", "line 2: the size 1000000000000000000 is over"},
        {"key,size\na,1\nTotal,1\n", "line 3: the row looks like totals"},
        {"key,note\na,\"x\ny\"\nb,\"z\n", "line 4: a quote is opened and not closed"},
        {"key,note\n\"a\"b,x\n", "line 2: text follows a closing quote"},
        {"key,Key\na,b\n", "line 1: two columns could be the key"},
        {"movieId,timestamp\nx,1\n", "line 2: the movieId \"x\" is not a whole number"},
        {"key,timestamp\na,1\nb,2005-04-02\n", "line 3: the timestamp \"2005-04-02\" is not a num"},
        {"key,timestamp\na,2005-02-30\n", "line 2: the timestamp \"2005-02-30\" is not"},
        {"key;timestamp\na;1,500\n", "line 2: the comma in the timestamp"},
        {"1::2::3::978300760\n1::3::3\n", "line 2: expected 4 fields"},
        {"name,weight\na,1\n", "line 1: the file has columns, but no header"},
        {"1 20 300\n2 21 400\n", "the file has columns"},
        {"<!DOCTYPE html>\n<p>404\n", "starts markup or JSON"},
        {"a\nb\033[0m\n", "line 2: the key holds the control character 0x1b"},
        {"1 1 0 0\n2 x 0 0\n", "line 2: a .lis row is four whole numbers"},
        {"1 1 0 0\n2 99999999999 0 0\n", "line 2: a .lis row has 1 to 65536 blocks"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        refuses(cases[i][0], cases[i][1]);
    }
    fixture_expect_failure(forced("csv"), "a\nb\n", "line 1: no header names a column key");
}

static void overlong_keys_and_lines_are_refused(void) {
    char *text = memory_new(LINES_MOST_BYTES + 3, 1);
    memset(text, 'k', TRACE_MOST_KEY_BYTES);
    reads(text, text);
    memset(text, 'k', TRACE_MOST_KEY_BYTES + 1);
    refuses(text, "line 1: the key is longer than 8192 bytes");
    memset(text, 'k', LINES_MOST_BYTES + 1);
    refuses(text, "line 1: the line is longer than");
    free(text);
}

static void any_row_may_show_the_order_of_day_and_month(void) {
    const char *doubtful = "key,timestamp\na,01/02/2024\nb,02/01/2024\n";
    reads("key,timestamp\na,01/02/2024\nb,02/01/2024\nc,13/01/2024\n", "b c a");
    reads("key,timestamp\nz,1/1/2024\na,01/02/2024\nb,02/01/2024\nc,01/13/2024\n", "z a c b");
    reads("key,timestamp\na,1/2/2024 1:00 PM\nb,1/2/2024 2:00 AM\n", "b a");
    refuses(doubtful, "line 2: the date \"01/02/2024\" is ambiguous");
    refuses("key,timestamp\na,13/01/2024\nb,01/13/2024\n", "line 3: \"01/13/2024\" is no date");
    struct trace_settings settings = fixture_settings();
    settings.date_order = "dmy";
    fixture_expect(settings, doubtful, "b a");
    settings.date_order = "mdy";
    fixture_expect(settings, doubtful, "a b");
}

static void numeric_times_keep_their_order_in_any_unit(void) {
    reads("key,timestamp\nb,99999999999\nc,1700000000000\na,-5\n", "a b c");
    reads("key,timestamp\nb,1700000000000000002\na,1700000000000000001\n", "a b");
}

static void access_logs(void) {
    reads("10.0.0.1 - ann [10/Oct/2000:13:55:36 -0700] \"GET /a?b=c HTTP/1.0\" 200 2326\n"
          "::1 - - [10/Oct/2000:20:55:35 +0000] \"HEAD /q\\\"x HTTP/1.1\" 304 - \"-\" \"a, b\"\n"
          "::1 - - [10/Oct/2000:20:55:37 +0000] \"POST /form HTTP/1.1\" 200 5 \"-\" \"-\"\n"
          "::1 - - [10/Oct/2000:20:55:38 +0000] \"-\" 400 0 \"-\" \"-\"\n"
          "::1 - - [10/Oct/2000:20:55:39 +0000] \"GET /old page\" 404 9000\n",
          "/q\\\"x@0:0 /a?b=c@1:2326 /old page@0:0");
    refuses("h - - [10/Oct/2000:13:55:36 -0700] \"GET / HTTP/1.0\" 200 1\nh - - [10/Oct\n",
            "line 2: not a Common or Combined log line");
    refuses("h - - [yesterday] \"GET / HTTP/1.0\" 200 1\n", "line 1: the time \"yesterday\"");
}

static void each_block_of_a_lis_row_is_a_request(void) {
    reads("10 3 0 0\n5 1 0 1 \n", "10 11 12 5");
    reads("10\t2\t0\t0\n5\t1\t0\t1\n", "10 11 5");
}

static void add_record(struct buffer *file, uint32_t time, uint64_t key, uint32_t size) {
    const uint64_t never = UINT64_MAX;
    time = htole32(time);
    key = htole64(key);
    size = htole32(size);
    buffer_add(file, &time, sizeof(time));
    buffer_add(file, &key, sizeof(key));
    buffer_add(file, &size, sizeof(size));
    buffer_add(file, &never, sizeof(never));
}

static void expect_bytes(const struct buffer *file, const char *expected) {
    struct error error;
    struct trace *trace = fixture_load(fixture_settings(), file->data, file->length, &error);
    char *outcome = trace != NULL ? fixture_describe(trace) : memory_copy_text(error.message);
    CU_ASSERT(trace != NULL ? strcmp(outcome, expected) == 0 : strstr(outcome, expected) != NULL);
    free(outcome);
    trace_free(trace);
}

static void oracle_general_records(void) {
    struct buffer file = {0};
    add_record(&file, 0xfeff, UINT64_MAX, 100); /* starts like a byte-order mark */
    add_record(&file, 3, 7, 0x01020304);
    expect_bytes(&file, "7:16909060 18446744073709551615:100");
    buffer_add(&file, "12345", 5);
    expect_bytes(&file, "record 3 is cut short");
    buffer_free(&file);
}

/* The file is several blocks long, so lines, CRLF pairs and characters are cut at every place. */
static void random_tables_read_back_in_any_encoding(void) {
    static const char *const line_ends[] = {"\n", "\r\n", "\r", "\n\n"};
    for (size_t width = 1; width <= 4; width *= 2) {
        struct random random = {width};
        struct buffer text = {0};
        struct buffer expected = {0};
        buffer_add_text(&text, "note;key\n");
        while (text.length * width < (size_t)3 * SOURCE_BLOCK_BYTES) {
            unsigned key = (unsigned)random_below(&random, 5000);
            const char *end = line_ends[random_below(&random, COUNT_OF(line_ends))];
            buffer_format(&text, key % 3 == 0 ? "\"a;%sb\";\"k%u\"%s" : "%.0sc;k%u%s", end, key,
                          end);
            buffer_format(&expected, "%sk%u", expected.length > 0 ? " " : "", key);
        }
        struct buffer file = {0};
        for (size_t i = 0; i < text.length; i++) {
            buffer_add(&file, (const char[4]){text.data[i]}, width);
        }
        expect_bytes(&file, expected.data);
        buffer_free(&file);
        buffer_free(&text);
        buffer_free(&expected);
    }
}

UNIT_MAIN(TEST(every_movielens_spelling_gives_the_same_requests),
          TEST(a_table_reads_alike_however_it_was_saved), TEST(keys_are_text),
          TEST(a_key_has_the_largest_size_given), TEST(a_fault_is_named_with_its_line),
          TEST(overlong_keys_and_lines_are_refused),
          TEST(any_row_may_show_the_order_of_day_and_month),
          TEST(numeric_times_keep_their_order_in_any_unit), TEST(access_logs),
          TEST(each_block_of_a_lis_row_is_a_request), TEST(oracle_general_records),
          TEST(random_tables_read_back_in_any_encoding))
