module.exports = [
  require('@eslint/js').configs.recommended,
  {
    languageOptions: {
      sourceType: 'commonjs',
      globals: { console: 'readonly', performance: 'readonly', process: 'readonly' },
    },
  },
];
