# Prometheus alert rules. Name this file under `rule_files`, and call the scrape job `authenticator`.
groups:
  - name: authenticator
    rules:
      - alert: AuthenticatorDown
        expr: up{job="authenticator"} == 0
        for: 2m
        labels: { severity: critical }
        annotations: { summary: "The relayer at {{ $labels.instance }} does not answer." }
      - alert: AuthenticatorDatabaseDown
        expr: auth_database_up == 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "The database cannot be read or written, so no one can sign in or refresh." }
      - alert: AuthenticatorNodeDown
        expr: auth_node_up == 0
        for: 2m
        labels: { severity: critical }
        annotations: { summary: "No node answers, so on-chain sign-ins and revocations have stopped." }
      - alert: AuthenticatorNotSponsoring
        expr: auth_sponsoring == 0
        for: 2m
        labels: { severity: critical }
        annotations: { summary: "New sign-ins are not paid for. /readyz says why." }
      - alert: AuthenticatorRevocationGap
        expr: max(auth_revocation_gap_blocks) > 0
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "The revoke events of some blocks could not be read. Add a node that has older logs." }
      - alert: AuthenticatorJobStuck
        expr: max by (name) (auth_job_lag_seconds) > 60
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "The background job {{ $labels.name }} is stuck. The log has the cause." }
      - alert: AuthenticatorQueueStuck
        expr: max(auth_queue_wait_seconds) > 120
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "A sign-in or a transaction has waited for over two minutes." }
      - alert: AuthenticatorCheckFailing
        expr: max by (check) (auth_check_failing{check=~"clock|funds|rpc"}) == 1
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "The health check {{ $labels.check }} fails. /readyz says why." }
      - alert: AuthenticatorBudgetNearlySpent
        expr: max(auth_budget_used_ether / auth_budget_ether) > 0.8
        labels: { severity: warning }
        annotations: { summary: "Over 80% of today's budget for gas is spent." }
      - alert: AuthenticatorWebhooksGivenUp
        expr: max(auth_webhooks_given_up) > 0
        labels: { severity: warning }
        annotations: { summary: "Some webhooks failed at every attempt." }
      - alert: AuthenticatorInternalErrors
        # A counter is absent until its first error, which `increase` alone would miss.
        expr: >
          increase(auth_errors_total{code="internal_error"}[10m]) > 0
          or auth_errors_total{code="internal_error"} unless auth_errors_total{code="internal_error"} offset 10m
        labels: { severity: warning }
        annotations: { summary: "The relayer answered 500. The log has the cause." }
