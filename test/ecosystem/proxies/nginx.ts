/** nginx with its default limits around `part`, and the arguments that run it from `file`. */
export const nginxSetUp = ({ part, port, file, folder }) => [
  `daemon off; master_process off; pid ${folder}/pid; events {}
  http {
    access_log off;
    ${["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${folder};`).join(" ")}
    server { listen 127.0.0.1:${port}; ${part} }
  }`,
  ["-e", "stderr", "-c", file],
];
