/** The bundler gathers the stylesheets that are imported into page.css. */
declare module '*.css'
