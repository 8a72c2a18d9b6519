module.exports = [
  require('@eslint/js').configs.recommended,
  {
    languageOptions: {
      sourceType: 'commonjs',
      globals: {
        __dirname: 'readonly', console: 'readonly', performance: 'readonly', process: 'readonly',
      },
    },
  },
];
