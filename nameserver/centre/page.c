#include "nameserver/centre/page.h"

#include "common/chart_js.h"
#include "common/memory.h"
#include "common/sha256.h"

#include <openssl/evp.h>
#include <string.h>

/* From assets.cmake. */
extern const char centre_page_html[];
extern const char centre_page_css[];
extern const char centre_elements_js[];
extern const char centre_history_js[];
extern const char centre_charts_js[];
extern const char centre_panels_js[];
extern const char centre_commands_js[];
extern const char centre_main_js[];

struct page {
    struct buffer html;
    struct buffer policy;
};

/* Adds an element to the page, and lets the browser run exactly that text. */
static void add_allowed(struct page *page, const char *tag, const char *text) {
    struct digest digest = sha256_of(text, strlen(text));
    unsigned char base64[2 * DIGEST_SIZE];
    EVP_EncodeBlock(base64, digest.bytes, DIGEST_SIZE);
    buffer_format(&page->html, "<%s>%s</%s>\n", tag, text, tag);
    buffer_format(&page->policy, " 'sha256-%s'", base64);
}

static void serve_page(void *context, struct http_exchange *exchange) {
    const struct page *page = context;
    http_answer_header(exchange, "Content-Security-Policy", page->policy.data);
    http_answer_header(exchange, "Cache-Control", "no-cache");
    http_answer_bytes(exchange, 200, "text/html; charset=utf-8", page->html.data, page->html.length,
                      NULL, NULL);
}

struct page *page_create(struct http_server *server) {
    static const struct http_route route = {"GET", "/", serve_page, false};
    const char *const scripts[] = {chart_js,         centre_elements_js, centre_history_js,
                                   centre_charts_js, centre_panels_js,   centre_commands_js,
                                   centre_main_js};
    struct page *page = memory_new(1, sizeof(*page));
    const char *head_end = strstr(centre_page_html, "</head>");
    const char *body_end = strstr(head_end, "</body>");

    buffer_add_text(&page->policy, "default-src 'none'; connect-src 'self'; img-src data:; "
                                   "form-action 'none'; frame-ancestors 'none'; style-src");
    buffer_add(&page->html, centre_page_html, (size_t)(head_end - centre_page_html));
    add_allowed(page, "style", centre_page_css);
    buffer_add_text(&page->policy, "; script-src");
    buffer_add(&page->html, head_end, (size_t)(body_end - head_end));
    for (size_t i = 0; i < COUNT_OF(scripts); i++) {
        add_allowed(page, "script", scripts[i]);
    }
    buffer_add_text(&page->html, body_end);
    http_server_add(server, &route, 1, page);
    return page;
}

void page_destroy(struct page *page) {
    if (page != NULL) {
        buffer_free(&page->html);
        buffer_free(&page->policy);
        free(page);
    }
}
