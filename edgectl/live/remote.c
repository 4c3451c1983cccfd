#include "edgectl/live/remote.h"

#include "common/memory.h"
#include "common/url.h"
#include "edgectl/command.h"
#include "edgectl/live/call.h"

#include <stdio.h>
#include <string.h>

#define FIELD(name) offsetof(struct remote_settings, name)

static const struct setting rows[] = {
    {"nameserver", "URL", SETTING_TEXT, FIELD(nameserver), NULL, 0, 0,
     "the cluster's name server, which 'edgectl up' prints"},
    {"ca-file", "FILE", SETTING_TEXT, FIELD(ca_file), NULL, 0, 0,
     "certificate authorities for https, in place of the system's"},
};

const struct setting_table remote_setting_table = {"Cluster", rows, COUNT_OF(rows)};

static const struct setting output_rows[] = {
    {"json", NULL, SETTING_SWITCH, 0, NULL, 0, 0, "print the name server's answer"},
};

static const struct setting_table output_table = {"Output", output_rows, COUNT_OF(output_rows)};

struct job {
    const struct remote_order *order;
    struct remote_settings remote;
    struct token_settings token;
    bool json;
    struct cluster_command command;
};

bool remote_check(const struct remote_settings *settings, struct error *error) {
    if (settings->nameserver == NULL) {
        return error_set(error, "--nameserver URL is required");
    }
    return http_url_check(settings->nameserver, error) || error_wrap(error, "--nameserver");
}

static bool report(const struct http_response *response, bool as_json, struct error *error) {
    json_t *answer = http_response_json(response, error);
    if (as_json) {
        /* A refusal is JSON too, and lists the edges that are missing. */
        json_t *body = json_loadb(buffer_text(&response->body), response->body.length, 0, NULL);
        if (body != NULL) {
            json_dumpf(body, stdout, JSON_INDENT(1));
            putchar('\n');
        }
        json_decref(body);
    } else if (answer != NULL) {
        size_t applied = json_array_size(json_object_get(answer, "applied"));
        printf("Applied by %zu edge%s.\n", applied, applied == 1 ? "" : "s");
    }
    if (response->status == 401) {
        error_wrap(error,
                   "give the cluster's token with --token-file or " REMOTE_ENVIRONMENT "_TOKEN");
    }
    bool applied = answer != NULL;
    json_decref(answer);
    return applied;
}

static bool check(void *context, const struct settings *given, struct error *error) {
    struct job *job = context;
    const struct settings_program *own = &job->order->program;
    void *target = own->group_count > 0 ? own->groups[0].target : NULL;
    return job->order->compose(target, given, &job->command, error) &&
           remote_check(&job->remote, error);
}

static bool send_command(void *context, struct error *error) {
    const struct job *job = context;
    json_t *body = command_json(&job->command);
    char *token = NULL;
    bool sent = token_load(&job->token, REMOTE_ENVIRONMENT, &token, error);
    if (sent) {
        char *url = url_join(job->remote.nameserver, "/commands");
        char *text = json_dumps(body, JSON_COMPACT);
        struct http_request request = {
            .url = url, .token = token, .body = text, .body_length = strlen(text)};
        struct http_response response;
        http_call(&request, job->remote.ca_file, &response);
        sent = report(&response, job->json, error);
        http_response_free(&response);
        free(text);
        free(url);
    }
    free(token);
    json_decref(body);
    return sent;
}

int remote_run(const struct remote_order *order, int argc, char **argv) {
    struct job job = {.order = order};
    struct setting_group groups[] = {
        order->program.group_count > 0 ? order->program.groups[0] : (struct setting_group){0},
        {&remote_setting_table, &job.remote},
        {&token_setting_table, &job.token},
        {&output_table, &job.json},
    };
    struct settings_program program = order->program;
    size_t skipped = program.group_count > 0 ? 0 : 1;
    program.groups = groups + skipped;
    program.group_count = COUNT_OF(groups) - skipped;
    program.environment = REMOTE_ENVIRONMENT;
    return command_perform(&program, &(struct command_steps){check, send_command, &job}, argc,
                           argv);
}
